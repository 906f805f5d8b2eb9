format: spicl_ros model
version: 1
system: first_order
status: converged
relative_to: known_dynamics
coefficients:
  x1:
    x2: -1.0003322293419477
  x2:
    x1: -0.4992306091379986
    x2^2: -0.5021451743984301
    x1^2*x2: -0.5015916837793621
uncertainties:
  x1:
    x2: 0.0019185548227832533
  x2:
    x1: 0.0010746273682274898
    x2^2: 0.0015406184384203776
    x1^2*x2: 0.0020811430368807304
joints: [x1, x2]
