package fairaqmtest;

@namespace(fairaqm);
