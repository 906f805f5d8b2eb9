format: spicl_ros model
version: 1
system: first_order
status: converged
relative_to: zero
coefficients:
  x1:
    x1: -0.9997505437027508
    x2: -1.000317919349886
  x2:
    x1: -0.4992072471465389
    x2^2: -0.502140315679957
    x1^2*x2: -0.5016191385674015
uncertainties:
  x1:
    x1: 0.0015997914646355593
    x2: 0.001954065549118526
  x2:
    x1: 0.0011025080230896035
    x2^2: 0.0015386207942569184
    x1^2*x2: 0.002089257000872579
joints: [x1, x2]
