# M1: a passenger car. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: m1
    vehicle:
      width: 1.8
      wheelbase: 2.7
      front_overhang: 0.9
      rear_overhang: 0.9
      kerb_mass: 1450.0
      maximum_mass: 1950.0
      front_weight_share: 0.57
      front_cornering_stiffness: 10.0
      rear_cornering_stiffness: 14.0
      top_speed: 50.0
    steering:
      ratio: 15.5
      delay: 0.15
      max_angle_deg: 35.0
      max_rate_deg: 25.0
      wheel_diameter: 0.37
    camera:
      height: 1.3
      x: -0.8
