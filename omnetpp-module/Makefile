MODE ?= release
MAKEMAKE = opp_makemake -f --make-so --deep -O out -I. -KINET_PROJ=$(INET_ROOT) -DINET_IMPORT \
	'-L$$(INET_PROJ)/src' '-I$$(INET_PROJ)/src' '-lINET$$(D)'

USE_LIBRARY = -I$(CURDIR)/src -I$(CURDIR)/../rust-core/include

.PHONY: all library makefiles test-library clean check

# The scenario driver is a library of its own, which only the `fairaqm` command loads.
all: library
	$(MAKE) -C driver MODE=$(MODE)

library: makefiles
	$(MAKE) -C src MODE=$(MODE)

makefiles: check
	cd src && $(MAKEMAKE) -o fairaqm
	cd driver && $(MAKEMAKE) -o fairaqmdriver $(USE_LIBRARY)

test-library: all
	cd tests/lib && $(MAKEMAKE) -o fairaqmtest $(USE_LIBRARY)
	$(MAKE) -C tests/lib MODE=$(MODE)

clean: makefiles
	$(MAKE) -C src MODE=$(MODE) clean
	$(MAKE) -C driver MODE=$(MODE) clean

check:
	@command -v opp_makemake >/dev/null || \
		{ echo "OMNeT++ is not on PATH. Source its setenv script."; exit 1; }
	@[ -f "$(INET_ROOT)/src/inet/common/INETDefs.h" ] || \
		{ echo "INET_ROOT does not name an INET. Source its setenv script."; exit 1; }
	@ls "$(INET_ROOT)"/src/libINET$(if $(filter debug,$(MODE)),_dbg).* >/dev/null 2>&1 || \
		{ echo "INET is not built in $(MODE) mode. Run make MODE=$(MODE) in $(INET_ROOT)."; exit 1; }
