"""Sizes past which sales are refused. Each is far above what one shop produces."""

MAX_FILE_BYTES = 10**9
MAX_UNPACKED_BYTES = 10**9
MAX_LINES = 30_000_000
MAX_PRODUCTS_READ = 200_000
MAX_PRODUCTS_COUNTED = 10_000
MAX_BASKET_LINES = 10_000
