"""Readers of wind tables from lidars, sodars and masts.

`reading` takes each file through these steps:

1. `text` (or `netcdf`): bytes to a sheet with a header and rows. `text.reader` is the way in.
2. `vendors`: what the header says; a file that is no plain table is first cut into some.
   For an unknown layout, `columns` guesses from the names.
3. `stacking`: only the columns in use are kept, stacked with those of like files. `time` then puts the rows on UTC
   intervals. The result is a `Table` of channels (see `model`).

`choosing` picks one instrument, `joining` joins its tables, and `sensors` screens, combines and checks their channels
to give the Dataset. `losses` sums up what was left out on the way.
"""
