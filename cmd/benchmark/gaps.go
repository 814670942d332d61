package main

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// binary returns our command line for a file of the data folder: qubo for a .sparse file, and maxcut for any other.
func (b *bench) binary(path, flags string) []string {
	if strings.HasSuffix(path, ".sparse") {
		return b.command("qubo", filepath.Join(b.data, path), flags)
	}
	return b.maxcut(filepath.Join(b.data, path), flags)
}

// reportOnce runs a command whose time is set by its limit, so that repeating it would tell little.
func reportOnce(command []string) (measurement, report, error) {
	m, err := once(command)
	if err != nil {
		return m, report{}, err
	}
	r, err := m.report()
	return m, r, err
}

func plain(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (r report) gap() string {
	if r.Optimal {
		return "proved"
	}
	return fmt.Sprintf("%.2f%%", 100*r.OptimalityGap)
}

// gaps shows how close the solution and the bound come under a time limit.
func (b *bench) gaps() error {
	header("Instance", "Limit", "Solution", "Plain bound", "Best bound", "Gap", "Seconds")
	for _, group := range []struct{ limit, files string }{
		{"10s", "gset/G11 gset/G32 proofs/t3g7_5555 biqmac/pm1s_80.0 gset/G14 gset/G18 gset/G70"},
		{"10s", "proofs/QPLIB_3506.sparse proofs/QPLIB_3850.sparse proofs/toruspm3-8-50 proofs/torusg3-15"},
		{"30s", "gset/G67 gset/G81"},
	} {
		for file := range strings.FieldsSeq(group.files) {
			m, r, err := reportOnce(b.binary(file, "--time-limit "+group.limit))
			if err != nil {
				return err
			}
			row(instanceName(file), group.limit, plain(r.solution()), fixed(r.UpperBound+r.Bound, 0), plain(r.BestBound), r.gap(), m.time())
		}
	}
	return nil
}

// tori shows that the cost of tightening is linear, on spin glasses whose time limit grows with their size.
func (b *bench) tori() error {
	header("Vertices", "Seconds", "Gap", "Peak MB")
	for _, side := range []int{316, 1000} {
		n := side * side
		path := filepath.Join(b.scratch, "torus")
		if _, err := once([]string{b.entrosdp, "generate", "torus", "--weights", "sign", "--n", strconv.Itoa(n), "--out", path}); err != nil {
			return err
		}
		m, r, err := reportOnce(b.maxcut(path, fmt.Sprint("--time-limit ", 150e-6*float64(n))))
		if err != nil {
			return err
		}
		row(strconv.Itoa(n), m.time(), r.gap(), fixed(m.megabytes, 0))
	}
	return nil
}
