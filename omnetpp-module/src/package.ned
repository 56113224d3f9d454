package fairaqm;

@license(MIT);
@namespace(fairaqm);
