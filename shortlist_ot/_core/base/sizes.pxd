# Sizes that the test build shrinks, so that problems which the rational solver can check fill a list, span several
# patches, and so on. None of them chooses a route of the problem itself: the chooser in routes/ does that.

cdef extern from *:
    """
    #define SHRUNK(size, in_tests) (SHORTLIST_OT_CHECKED ? (in_tests) : (size))
    """
    enum:
        CTRL_C_NODES "SHRUNK(1 << 18, 64)"  # in a sweep that is long enough to look for Ctrl-C
        SHARED_FROM "SHRUNK(100000, 0)"     # the work, in rough nanoseconds, that pays for waking other threads
        LONGLIST_RANK "SHRUNK(26, 3)"       # of the bounding price among a scan's 36 lanes; 26 gives about 46 entries
        LONGLIST_ROOM "SHRUNK(64, 4)"       # the most entries that a scan keeps for a longlist
        ORDERED_FROM "SHRUNK(300, 8)"       # origins; a smaller sample gains less from a spatial order than that costs
        FIRST_PATCH "SHRUNK(256, 3)"        # origins; smaller patches are mostly border
        LEAST_RUN_BITS "SHRUNK(4, 2)"       # an Euler tour's runs have room for at least two to this power
        LEAST_FOCUS "SHRUNK(50, 2)"         # lists; a focus on fewer is not narrowed
        KEPT_CELLS "SHRUNK(1 << 22, 60)"    # the costs that a search for neighbours keeps for one query
