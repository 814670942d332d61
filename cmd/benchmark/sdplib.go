package main

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

var csdpObjective = regexp.MustCompile(`objective value: +(\S+)`)

// distance returns how far the worse objective is from a published optimum, or the status if there is none.
func distance(status, optimum string, objectives ...float64) string {
	want, err := strconv.ParseFloat(optimum, 64)
	if err != nil {
		return status
	}
	worst := 0.0
	for _, value := range objectives {
		worst = max(worst, math.Abs(value-want)/(1+math.Abs(want)))
	}
	if status != "converged" {
		return fmt.Sprintf("%.0e, %s", worst, status)
	}
	return fmt.Sprintf("%.0e", worst)
}

func (m measurement) csdpDistance(optimum string) string {
	var objectives []float64
	for _, match := range csdpObjective.FindAllSubmatch(m.output, -1) {
		value, _ := strconv.ParseFloat(string(match[1]), 64) // a misread shows as a large distance
		objectives = append(objectives, value)
	}
	status := "partial"
	text := string(m.output)
	if strings.Contains(text, "Success: SDP solved") && !strings.Contains(text, "Partial") {
		status = "converged"
	} else if strings.Contains(text, "infeasible") {
		status = "no solution"
	}
	return distance(status, optimum, objectives...)
}

// sdplib compares solve with CSDP on every file of the reference table.
func (b *bench) sdplib() error {
	lines, err := b.referenceRows("sdplib")
	if err != nil {
		return err
	}
	header("File", "1e-3", "Its error", "1e-6", "Its error", "CSDP", "Its error")
	for _, line := range lines {
		cells := strings.Split(line, "\t")
		path := filepath.Join(b.data, "sdplib", cells[0]+".dat-s")
		optimum := cells[len(cells)-1]
		const flags = "--threads 1 --time-limit 20s"
		m, err := b.race(
			b.command("solve", path, flags),
			b.command("solve", path, flags+" --tol 1e-6"),
			[]string{b.csdp, path},
		)
		if err != nil {
			return err
		}
		cells = cells[:1]
		for _, ours := range m[:2] {
			r, err := ours.report()
			if err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			cells = append(cells, ours.time(), distance(r.Status, optimum, r.Primal, r.Dual))
		}
		row(append(cells, m[2].against(m[0]), m[2].csdpDistance(optimum))...)
	}
	return nil
}
