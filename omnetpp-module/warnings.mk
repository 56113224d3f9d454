# The tests turn warnings into errors, in our code alone.
ifdef FAIRAQM_WERROR
CFLAGS += -Wall -Wextra -Werror -isystem $(INET_PROJ)/src -isystem $(OMNETPP_INCL_DIR)
endif
