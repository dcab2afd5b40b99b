"""Is one treatment better than another? The counts are made up: 14 of 20 recover, against 9 of 22."""

import dempster as ds

treated, control = ds.Real("treated", 0, 1), ds.Real("control", 0, 1)
gain = ds.Real("gain", -1, 1)

model = ds.Model([ds.binomial(14, 20, treated), ds.binomial(9, 22, control), gain == treated - control])

if __name__ == "__main__":
    print("The treatment is better:  ", model.marginal(treated, control).pqr(treated > control))
    posterior = model.marginal(gain)
    print("It gains more than 0.1:   ", posterior.pqr(gain > 0.1))
    print("90% interval for the gain:", posterior.plausibility_transform().interval(0.9))
