site_name: mecgym
site_description: Gymnasium environments for task offloading in mobile edge computing
site_dir: build/site

theme:
  name: mkdocs
  highlightjs: false # it would load from the network; Pygments colours the code instead

extra_css: [site.css]

# So that the pages also open straight from the disk.
use_directory_urls: false

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: math
          format: !!python/name:pymdownx.superfences.fence_div_format

hooks: [docs/site_hooks.py]
exclude_docs: |
  site_hooks.py
  __pycache__/

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [!ENV MECGYM_SOURCE] # set by `make docs`
          options:
            heading_level: 2
            members_order: source
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            filters: public
            show_labels: false

nav:
  - Quick start: index.md
  - Choosing: choosing.md
  - Environments:
      - Offload: environments/offload.md
      - Queues: environments/queues.md
      - Mobility: environments/mobility.md
      - Deadlines: environments/deadlines.md
      - Tradeoff: environments/tradeoff.md
      - Accelerators: environments/accelerators.md
      - City: environments/city.md
  - Using it:
      - first-study.md
      - views.md
      - evaluation.md
      - records.md
      - training.md
      - your-data.md
      - data-sets.md
      - multi-agent.md
      - sweeps.md
      - describe.md
      - your-environment.md
      - extending.md
  - Results:
      - Reproduction:
          - Overview: reproduction.md
          - Offload: reproduction/offload.md
          - Queues: reproduction/queues.md
          - Mobility: reproduction/mobility.md
          - Deadlines: reproduction/deadlines.md
          - Tradeoff: reproduction/tradeoff.md
          - Accelerators: reproduction/accelerators.md
      - Leaderboard:
          - Overview: leaderboard.md
          - Offload: leaderboard/offload.md
          - Queues: leaderboard/queues.md
          - Mobility: leaderboard/mobility.md
          - Deadlines: leaderboard/deadlines.md
          - Tradeoff: leaderboard/tradeoff.md
          - Accelerators: leaderboard/accelerators.md
          - City: leaderboard/city.md
      - performance.md
  - Reference:
      - reference/environment-api.md
      - reference/policies.md
      - reference/statistics.md
      - reference/result-files.md
      - reference/training.md
      - reference/data-files.md
      - reference/clusters.md
      - reference/offload.md
      - reference/queues.md
      - reference/mobility.md
      - reference/deadlines.md
      - reference/tradeoff.md
      - reference/accelerators.md
      - reference/city.md
      - limits-and-formats.md
      - api.md
      - upgrading.md
      - reference/benchmark.md
      - reference/kernels.md
