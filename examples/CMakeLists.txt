# The examples of the ns-3 module, for its build in contrib/.
foreach(scheme IN LISTS FAIRAQM_NS3_EXAMPLES)
  build_lib_example(
    NAME fairaqm-${scheme}-example
    SOURCE_FILES ../ns3-module/examples/fairaqm-${scheme}-example.cc
    LIBRARIES_TO_LINK ${libapplications}
                      ${libinternet}
                      ${libpoint-to-point}
  )
endforeach()
