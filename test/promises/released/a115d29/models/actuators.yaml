format: spicl_ros model
version: 2
system: first_order
status: converged
relative_to: zero
coefficients:
  x1:
    x1: -1.0000001320431993
    x2: -0.999998282865295
  x2:
    x1: -0.4999980645565323
    x2^2: -0.49999875800835686
    x1^2*x2: -0.4999948639057348
uncertainties:
  x1:
    x1: 1.3743731290549324e-06
    x2: 1.0712890045490012e-06
  x2:
    x1: 1.4712919753752964e-06
    x2^2: 1.3315612881895358e-06
    x1^2*x2: 3.0919748953629675e-06
actuators:
  x1:
    gain: 0.7000001586995402
    delay: 0.020000065416421645
  x2:
    gain: 1.300000720664594
    delay: 0.019999813220815076
joints: [x1, x2]
