"""What `import` refuses. Each limit lies well above real use."""

LARGEST_STEP = 100_000_000  # bytes
LARGEST_QIF = 50_000_000
LARGEST_TABLE = 20_000_000  # A CSV file, or an xlsx file both packed and unpacked.
MOST_FILES = 1000
MOST_ENTITIES = 1_500_000
MOST_FACES = 10_000
MOST_ELEMENTS = 2_000_000  # of XML
MOST_CELLS = 1_000_000
MOST_COLUMNS = 2000
MOST_CHARACTERISTICS = 2000
MOST_DIMENSIONS = 5000  # in a stack
DEEPEST = 100
LARGEST_NUMBER = 1e9
KERNEL_SECONDS = 300  # for each STEP file
LARGEST_PART = 1e6  # mm, across or from the origin
MOST_ERRORS = 100  # Reading stops there.
