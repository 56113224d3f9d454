package fairaqm.driver;

@license(MIT);
@namespace(fairaqm);
