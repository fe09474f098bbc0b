# N2: a rigid truck of up to 12 t. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: n2
    vehicle:
      width: 2.35
      wheelbase: 4.2
      front_overhang: 1.3
      rear_overhang: 2.3
      kerb_mass: 5000.0
      maximum_mass: 12000.0
      front_weight_share: 0.55
      front_cornering_stiffness: 6.5
      rear_cornering_stiffness: 9.0
      top_speed: 30.6
    steering:
      ratio: 19.0
      delay: 0.25
      max_angle_deg: 42.0
      max_rate_deg: 15.0
      wheel_diameter: 0.45
    camera:
      height: 2.1
      x: 1.0
