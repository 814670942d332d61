package main

import "testing"

func TestPhasesAreRecovered(t *testing.T) {
	for noise, least := range map[float64]float64{0: 0.9999, 0.7: 0.97} {
		if agreement, err := synchronize(200, noise); err != nil || agreement < least {
			t.Errorf("at noise %v: agreement %v, error %v", noise, agreement, err)
		}
	}
}
