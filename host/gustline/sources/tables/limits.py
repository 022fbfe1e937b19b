"""The largest tables that are read. Each limit lies far above a real campaign, and is checked before the work."""

from gustline import GustlineError

MIB = 2**20
# Ten years of a tall mast are 50 MiB, and a lidar with 40 heights has 800 columns.
MOST_UNPACKED_BYTES = 1024 * MIB
LONGEST_LINE_BYTES = MIB
MOST_LINES = 20_000_000
# In a download or an AQ500's file, whose lines are all held as text. Eighty years of hours are 700,000.
MOST_CUT_LINES = 5_000_000
MOST_COLUMNS = 5000
# Times by heights, in a NetCDF file or a table with a column of heights.
MOST_VALUES = 100_000_000
# The latitudes of a curved grid, of which one point is read.
MOST_COORDINATES = 20_000_000
MOST_WORKBOOK_BYTES = 512 * MIB
MOST_WORKBOOK_CELLS = 10_000_000
# Power curves, column maps and exclusion lists.
MOST_SMALL_TABLE_BYTES = 16 * MIB


def check_columns(count: int) -> None:
    """Refuse a table with too many columns."""
    if count > MOST_COLUMNS:
        raise GustlineError(f"it has {count} columns, and the limit is {MOST_COLUMNS}; export only those of the wind")
