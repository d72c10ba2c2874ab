name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  whole:
    name: Python 3.11, PuLP 3, with training
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.11", cache: pip }
      - name: Install torch's CPU build, since the default one holds gigabytes of CUDA
        run: |
          python -m venv .venv
          .venv/bin/pip install --no-deps --constraint constraints.txt \
            --index-url https://download.pytorch.org/whl/cpu torch
      - run: make test
      - run: make lint docs

  lowest:
    name: Python 3.11, the lowest allowed versions, without training
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.11", cache: pip }
      - run: make test-lowest EXTRAS=cluster,minari,multiagent,dev

  without-training:
    name: Python 3.13, PuLP 4, without training
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.13", cache: pip }
      - run: make test EXTRAS=cluster,minari,multiagent,dev

  other-systems:
    name: ${{ matrix.system }}, Python 3.12, without training
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.12", cache: pip }
      # Without make, which Windows lacks.
      - run: python -m pip install --editable ".[cluster,minari,multiagent,dev]"
      - run: python -m pytest --numprocesses 2 --dist loadgroup --quiet
