MODE ?= release
MAKEMAKE = opp_makemake -f --make-so --deep -O out -I. -KINET_PROJ=$(INET_ROOT) -DINET_IMPORT \
	'-L$$(INET_PROJ)/src' '-I$$(INET_PROJ)/src' '-lINET$$(D)'

.PHONY: all plugin test-library clean check

all: check
	cd src && $(MAKEMAKE) -o fairaqm
	$(MAKE) -C src MODE=$(MODE)

# A library NAME in FOLDER that calls into ours.
plugin: all
	cd $(FOLDER) && $(MAKEMAKE) -o $(NAME) -O $(CURDIR)/out/$(NAME) -KMODULE=$(CURDIR) -I$(CURDIR)/src -I$(abspath ../rust-core/include)
	$(MAKE) -C $(FOLDER) MODE=$(MODE)

test-library:
	$(MAKE) plugin FOLDER=tests/lib NAME=fairaqmtest

clean:
	[ ! -f src/Makefile ] || $(MAKE) -C src MODE=$(MODE) clean

check:
	@command -v opp_makemake >/dev/null || \
		{ echo "OMNeT++ is not on PATH. Source its setenv script."; exit 1; }
	@[ -f "$(INET_ROOT)/src/inet/common/INETDefs.h" ] || \
		{ echo "INET_ROOT does not name an INET. Source its setenv script."; exit 1; }
	@ls "$(INET_ROOT)"/src/libINET$(if $(filter debug,$(MODE)),_dbg).* >/dev/null 2>&1 || \
		{ echo "INET is not built in $(MODE) mode. Run make MODE=$(MODE) in $(INET_ROOT)."; exit 1; }
