format: spicl_ros model
version: 2
system: first_order
status: converged
relative_to: zero
coefficients:
  vx:
    vx: -0.1788912383734081
    vy*wz: 1.5808309967212208
    abs(vx)*vx: -0.3211986628029237
  vy:
    vy: -0.3216121287744489
    vx*wz: -0.6322172532027157
    abs(vy)*vy: -0.7270326571830079
  wz:
    wz: -0.48287232261135227
    vx*vy: -0.8946008465569198
    abs(wz)*wz: -0.8108860905185526
uncertainties:
  vx:
    vx: 0.0031871504022407417
    vy*wz: 0.0044838723018564945
    abs(vx)*vx: 0.0029956904527509917
  vy:
    vy: 0.011719021749464919
    vx*wz: 0.0031585782121394197
    abs(vy)*vy: 0.02299448879863882
  wz:
    wz: 0.00709942136404336
    vx*vy: 0.004202327400762508
    abs(wz)*wz: 0.010761985635222538
actuators:
  vx:
    gain: 0.8558421936309569
    delay: 0.03993226780676391
  vy:
    gain: 0.545147569569323
    delay: 0.04476736835265392
  wz:
    gain: 0.666567062424622
    delay: 0.0396798936500491
joints: [vx, vy, wz]
