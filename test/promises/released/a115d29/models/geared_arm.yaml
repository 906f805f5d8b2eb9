format: spicl_ros model
version: 2
system: mechanical
status: poorly excited
relative_to: urdf
coefficients:
  base_yaw:
    a: 0.5164407836947685
    v: 3.326040264130347
    sign(v): 4.747571827615357
    sign(v)*exp(-10*abs(v)): 1.3826387176417905
    load: -0.039762496063760644
    abs(load)*sign(v): 0.12260690950554426
  shoulder:
    a: 0.47451653893642676
    v: 3.3295985071489236
    sign(v): 4.828229327318995
    sign(v)*exp(-10*abs(v)): 2.740857780042828
    load: 0.008076380404307516
    abs(load)*sign(v): 0.12354238659582364
  elbow:
    a: 0.5100133899983809
    v: 3.221080693273223
    sign(v): 3.28177177833335
    sign(v)*exp(-10*abs(v)): 2.2574299657806773
    load: -0.020322030273753712
    abs(load)*sign(v): 0.13309330468011826
  forearm_roll:
    a: 0.09473897770345058
    v: 1.1518766750886964
    sign(v): 1.2090137806419903
    sign(v)*exp(-10*abs(v)): 0.7244925442050871
    load: -0.032844051960462764
    abs(load)*sign(v): 0.11840927033120127
  wrist_pitch:
    a: 0.09641930807631482
    v: 1.0915782589962304
    sign(v): 1.622369655905242
    sign(v)*exp(-10*abs(v)): 0.7597578022324515
    load: 0.06949401193633949
    abs(load)*sign(v): 0.12275411002441541
  flange_roll:
    a: 0.15787971455076952
    v: 0.9684210728833427
    sign(v): 1.6629320781422243
    abs(load)*sign(v): 0.12291850326700288
  payload:
    mass: 1.969019887327787
    mx: 0.047928971011617146
    my: -0.008147783370252508
    mz: 0.17153960344347563
    Ixx: 0.009626776686905168
    Iyy: 0.01443251093468491
  links: {}
uncertainties:
  base_yaw:
    a: 0.10515614085166872
    v: 0.2942043117723582
    sign(v): 0.23910376571772243
    sign(v)*exp(-10*abs(v)): 1.0146098186735149
    load: 0.0385679037954275
    abs(load)*sign(v): 0.025220533898834496
  shoulder:
    a: 0.1277572784151635
    v: 0.8909031940557316
    sign(v): 0.7149605773021858
    sign(v)*exp(-10*abs(v)): 1.8853677788602068
    load: 0.011111200952791564
    abs(load)*sign(v): 0.01536723203110098
  elbow:
    a: 0.08442482959031124
    v: 0.5886205277584686
    sign(v): 0.5995098037857354
    sign(v)*exp(-10*abs(v)): 0.9954116943685135
    load: 0.018759518121556913
    abs(load)*sign(v): 0.032790786695951465
  forearm_roll:
    a: 0.029544444416240396
    v: 0.14550058041998726
    sign(v): 0.09264770619447468
    sign(v)*exp(-10*abs(v)): 0.24524784468060198
    load: 0.05143126273240265
    abs(load)*sign(v): 0.03649230315193441
  wrist_pitch:
    a: 0.03428880841501944
    v: 0.2026554544870025
    sign(v): 0.14928872569744814
    sign(v)*exp(-10*abs(v)): 0.5765239677528723
    load: 0.04846824984907392
    abs(load)*sign(v): 0.0337763809520914
  flange_roll:
    a: 0.021418966174476903
    v: 0.11244429847767469
    sign(v): 0.08372286539038826
    abs(load)*sign(v): 0.0378598330322283
  payload:
    mass: 0.1705439281446234
    mx: 0.049133323504767346
    my: 0.014715569572417484
    mz: 0.039654428274166716
    Ixx: 0.018417754678729442
    Iyy: 0.01884628053328959
  links: {}
actuators:
  base_yaw:
    gain: 1.0
    delay: 0.0
  shoulder:
    gain: 1.0
    delay: 0.0
  elbow:
    gain: 1.0
    delay: 0.0
  forearm_roll:
    gain: 1.0
    delay: 0.0
  wrist_pitch:
    gain: 1.0
    delay: 0.0
  flange_roll:
    gain: 1.0
    delay: 0.0
joints: [base_yaw, shoulder, elbow, forearm_roll, wrist_pitch, flange_roll]
