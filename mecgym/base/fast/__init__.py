"""All code that writes LLVM or uses options that Numba does not document. A model needs none of it.

Each piece stays because a user's whole job is clearly slower without it:

- `shortcuts` builds kernels that count no references and are optimised once, which makes steps and
  compiling 1.5 to 2.5 times as fast. `kernel_cache` and `fingerprint` keep their machine code
  between starts; Numba's own cache would miss a change in another file. `MECGYM_NUMBA=documented`
  does without all three, with the same results.
- `lanes`, built with `intrinsics`, makes the agents' network 2 to 3 times as fast as plain loops.
  Only `train/scorer.py` uses it, and `RowNetwork` is the same network in torch.
- `raw_draws` is the exception: it stays because the released episodes depend on the order in which
  it takes NumPy's random values inside a kernel. A new generator can simply call NumPy.
"""
