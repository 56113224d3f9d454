# Writes into a library what it is built from. The `fairaqm` command refuses one that does not fit.
.DEFAULT_GOAL := all
CHECKSUM := sh $(dir $(lastword $(MAKEFILE_LIST)))checksum.sh
SOURCES_STAMP = fairaqm sources $(firstword $(shell $(CHECKSUM)));
SIMULATOR_STAMP = for INET $(firstword $(shell $(CHECKSUM) "$(INET_PROJ)/src")) on OMNeT++ $(OMNETPP_VERSION);

# Leaves the target's time alone where its text stays the same.
update = mkdir -p $(@D) && echo '$(1)' >$@.new && { cmp -s $@.new $@ && rm $@.new || mv $@.new $@; }

# An unpacked INET may have older files than the one that it replaces, so their times do not tell.
$(OBJS): $O/simulator.stamp
$O/simulator.stamp: check-stamps
	$(Q)$(call update,$(SIMULATOR_STAMP))

OBJS += $O/stamp.o
$O/stamp.cc: check-stamps
	$(Q)$(call update,__attribute__((used)) extern const char fairaqmStamp[] = "$(SOURCES_STAMP) $(SIMULATOR_STAMP)";)
$O/stamp.o: $O/stamp.cc
	$(Q)$(CXX) -c $(CXXFLAGS) $(CFLAGS) -o $@ $<

.PHONY: check-stamps
