format: spicl_ros model
version: 2
system: mechanical
status: learning
relative_to: urdf
coefficients:
  base_yaw:
    a: 0.6667547587798186
    v: 4.34812228561991
    sign(v): 5.086404191817314
    sign(v)*exp(-10*abs(v)): 1.2884193445308607
    abs(load)*sign(v): 0.1305682030999192
  shoulder:
    a: 0.462451033816433
    v: 3.8799767720980975
    sign(v): 5.406476600930993
    abs(load)*sign(v): 0.1165141723787308
  elbow:
    a: 0.4307435989881919
    v: 2.9870624388822486
    sign(v): 4.217859393959436
    abs(load)*sign(v): 0.12133023481574662
  forearm_roll: {}
  wrist_pitch: {}
  flange_roll: {}
  payload:
    mass: 0.19119630593182296
    mx: 0.06506288481812467
    my: -0.06913218229677999
    mz: -0.057315006831131915
    Ixx: 0.06431843731546523
    Ixy: 0.01535044751850399
    Iyy: 0.059876217520273
    Ixz: 0.021301547572177844
    Iyz: -0.041017514976131215
  links: {}
uncertainties:
  base_yaw:
    a: 0.07761130222379767
    v: 0.3566748882940311
    sign(v): 0.20860282597808225
    sign(v)*exp(-10*abs(v)): 0.924682592996857
    abs(load)*sign(v): 0.042023680897400766
  shoulder:
    a: 0.10992421327188055
    v: 0.6866028611513254
    sign(v): 0.5191524174070645
    abs(load)*sign(v): 0.018295688900000773
  elbow:
    a: 0.05924803745895811
    v: 0.258624489773651
    sign(v): 0.3395037081831211
    abs(load)*sign(v): 0.03802723196046823
  forearm_roll: {}
  wrist_pitch: {}
  flange_roll: {}
  payload:
    mass: 0.12922871495450414
    mx: 0.04281681113909013
    my: 0.050158696419650116
    mz: 0.05049445207777498
    Ixx: 0.09508676875609849
    Ixy: 0.03283035952886296
    Iyy: 0.020250512291123794
    Ixz: 0.010340335917483399
    Iyz: 0.027687001376725407
  links: {}
factors:
  base_yaw: 13.614171077723864
  shoulder: 8.094083441231998
  elbow: 3.55877888132227
joints: [base_yaw, shoulder, elbow, forearm_roll, wrist_pitch, flange_roll]
