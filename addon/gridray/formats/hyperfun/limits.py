"""The limits that keep every translation, and so every refusal, to about a second."""

BYTES = 2 << 20
TOKENS = 200_000
NESTING = 100  # a level takes up to five of Python's 1,000 frames
ARRAY_ITEMS = 10_000
PARAMETERS = ATTRIBUTES = 32
ROUNDS = 10_000  # of one loop
OPERATIONS = 100_000  # in the finished graph
WARNINGS = 20

# Work is counted and not timed, so that a model which passes on one machine passes on all.
STEPS = 1_600_000
STEPS_PER_OPERATION = 8  # making a node of the graph, beside adding two known numbers
