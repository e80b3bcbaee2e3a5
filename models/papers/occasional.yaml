format_version: 1
model: occasional
notes:
  - >-
    The paper prints no gamma or delta, and a sigma of 0.8 that is in no equation. We take both
    as 0.8.
  - >-
    Its formula for R0 still holds the symbol for an eigenvalue, has delta where gamma belongs,
    and takes P = 1 at the smoking-free state, where the equations give Lambda / mu. We have no
    printed number to set beside ours.
  - >-
    Its text lets quitters become potential smokers again, and its equations do not. We follow
    the equations.

figures:
  - {name: run, title: The paper's run, until: 30}
