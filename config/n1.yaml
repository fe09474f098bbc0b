# N1: a van of the GAZelle Next class. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: n1
    vehicle:
      width: 2.0
      wheelbase: 3.145
      front_overhang: 0.95
      rear_overhang: 1.55
      kerb_mass: 2250.0
      maximum_mass: 3500.0
      front_weight_share: 0.56
      front_cornering_stiffness: 8.0
      rear_cornering_stiffness: 11.5
      top_speed: 37.0
    steering:
      ratio: 18.0
      delay: 0.15
      max_angle_deg: 38.0
      max_rate_deg: 22.0
      wheel_diameter: 0.39
    camera:
      height: 1.9
      x: -0.4
