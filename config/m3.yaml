# M3: a 12 m coach. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: m3
    vehicle:
      width: 2.55
      wheelbase: 6.1
      front_overhang: 2.7
      rear_overhang: 3.3
      kerb_mass: 13000.0
      maximum_mass: 19000.0
      front_weight_share: 0.36
      front_cornering_stiffness: 6.0
      rear_cornering_stiffness: 8.5
      top_speed: 30.6
    steering:
      ratio: 20.0
      delay: 0.25
      max_angle_deg: 45.0
      max_rate_deg: 15.0
      wheel_diameter: 0.48
    camera:
      height: 2.2
      x: 2.5
