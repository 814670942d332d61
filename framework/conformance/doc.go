// Package conformance checks components against their contracts. The built-in
// components pass these checks, and authors of others call them from their own tests:
//
//	if err := conformance.Estimator(t.Context(), Mine{}, estimators.Gaussian{}); err != nil {
//		t.Fatal(err)
//	}
//
// The checks are seeded, and compare with dense algebra.
package conformance
