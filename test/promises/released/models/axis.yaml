format: spicl_ros model
version: 1
system: mechanical
status: converged
relative_to: zero
coefficients:
  axis:
    a: 2.499602217385512
    v: 4.000061184786498
    sign(v): 1.1999823323977221
uncertainties:
  axis:
    a: 1.7489945911332837e-06
    v: 1.4508689920306214e-05
    sign(v): 1.5921302189599298e-05
joints: [axis]
