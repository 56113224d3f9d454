package fairaqm.simulations;

@license(MIT);
