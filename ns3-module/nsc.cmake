# The NSC adapter's additions to the lists of sources.cmake.
