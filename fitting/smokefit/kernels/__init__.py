"""Inner loops, written in a small part of Python and run as machine code.

``language`` says what a kernel may hold. ``translation`` turns its statements into LLVM's
intermediate code, with ``scalars`` for arithmetic, ``views`` for arrays and ``elementary`` for exp
and log. ``processor`` optimises and loads that code. ``compiled`` is the way in, and the cache.

Numba compiles the same loops to code no faster, and takes ten times as long over it. A
user waits for that with every new model.
"""
