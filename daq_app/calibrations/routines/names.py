"""What each routine is for. It imports nothing, so that --help is quick."""

ROUTINES = {
    "bath": "Compares many temperature sensors at once with a reference thermometer.",
    "fixed-points": "Needs only ice, a kettle and a barometer.",
    "match": "Removes the differences between sensors, so that a small ΔT can close a balance.",
    "flow": "Compares a flow meter with the water that is weighed in a timed interval.",
    "light": "Compares a lux meter or a pyranometer with a reference of the same kind.",
    "lux-factor": "Finds this lamp's W/m² for each lux, against a pyranometer.",
    "regulator": "Steps an output through its range, under the interlocks, and measures what the load gets.",
}
