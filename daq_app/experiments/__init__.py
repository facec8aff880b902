"""A folder for each experiment, with its model, theory, figures, studies and template."""

DEFAULT_TEMPLATE = "tube-in-tube"
