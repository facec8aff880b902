"""The steps that turn an embeddable Python and the wheels into an installer."""
