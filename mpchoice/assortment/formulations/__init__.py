"""The paper's mixed-integer formulations, solved by SCIP."""
