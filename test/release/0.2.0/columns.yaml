t: {column: t, unit: s}
speed: speed
left_distance: {column: left_distance, unit: m, scale: 1, offset: 0}
warning: {column: warning, values: {none: none, left: left, right: right}}
