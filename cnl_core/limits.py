"""The largest inputs accepted. Past these, a refusal is kinder than running out of memory."""

FILE_BYTES = 300_000_000
UNPACKED_BYTES = 500_000_000
MARKUP_BYTES = 100_000_000  # a web page takes many times its size in memory
ZIPPED_WORKBOOKS = 20
WORKBOOK_MEMORY = 1_000_000_000  # and ten times its unpacked size
WORKBOOK_SECONDS = 120
ROWS = 5_000_000
CELLS = 40_000_000
COLUMNS = 2_500
PRODUCTS = 100_000
NESTS = 2_000
SEGMENTS = 100
PRICE_LEVELS = 50
FACINGS = 200  # of one product
RULES = 10_000
RULE_TERMS = 5_000_000
MODEL_WEIGHTS = 1_000_000  # memberships × price levels × segments
WALLED_WEIGHTS = 15_000_000  # the same × separate parts: these are stored, but not searched
DISSIMILARITY = (0.001, 5.0)
MAGNITUDE = 1e30
