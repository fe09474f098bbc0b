# N3: a tractor with a semi-trailer. Typical figures: put your own vehicle's in a file of your own and pass it as `config`.
/**:
  ros__parameters:
    category: n3
    vehicle:
      width: 2.5
      wheelbase: 3.7
      front_overhang: 1.4
      rear_overhang: 4.2
      trailer_wheelbase: 7.7
      hitch_x: 0.6
      kerb_mass: 14500.0
      maximum_mass: 40000.0
      front_weight_share: 0.6
      front_cornering_stiffness: 6.0
      rear_cornering_stiffness: 8.5
      top_speed: 25.0
    steering:
      ratio: 20.0
      delay: 0.25
      max_angle_deg: 42.0
      max_rate_deg: 15.0
      wheel_diameter: 0.48
    camera:
      height: 2.5
      x: 1.2
