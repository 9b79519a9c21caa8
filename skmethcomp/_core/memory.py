"""The memory that a batch may take. Importing this makes the allocator keep that much."""

import numpy as np

BATCH_ELEMENTS = 1 << 17  # refits × specimens held at once

# glibc returns freed memory to the system once it exceeds twice the largest block that the process
# has freed. Each batch would then fault its arrays in afresh, which can cost more than the fits.
# Freeing one block that is larger than a batch's arrays prevents it. The block is never touched.
np.empty(16 * BATCH_ELEMENTS)
