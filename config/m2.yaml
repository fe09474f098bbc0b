# M2: a minibus of up to 5 t. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: m2
    vehicle:
      width: 2.0
      wheelbase: 4.3
      front_overhang: 1.0
      rear_overhang: 2.0
      kerb_mass: 3100.0
      maximum_mass: 5000.0
      front_weight_share: 0.5
      front_cornering_stiffness: 8.0
      rear_cornering_stiffness: 11.0
      top_speed: 33.4
    steering:
      ratio: 18.0
      delay: 0.25
      max_angle_deg: 38.0
      max_rate_deg: 20.0
      wheel_diameter: 0.39
    camera:
      height: 2.0
      x: -0.3
