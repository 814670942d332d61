package main

import (
	_ "embed" // for the scikit-learn script
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

//go:embed sklearn_spectral.py
var sklearnScript string

// cliques generates the paper's graph with n vertices, and its labels.
func (b *bench) cliques(n int) (graph, labels string, err error) {
	graph = filepath.Join(b.scratch, fmt.Sprint("cliques", n))
	var text []byte
	for i := range n {
		text = fmt.Appendln(text, i/10)
	}
	if _, err = once([]string{b.entrosdp, "generate", "cliques", "--n", strconv.Itoa(n), "--out", graph}); err == nil {
		err = os.WriteFile(graph+".labels", text, 0o600)
	}
	return graph, graph + ".labels", err
}

// blobs writes points of 32 coordinates and a label: unit Gaussians around 100 centres, themselves Gaussian with deviation 2.
func (b *bench) blobs(n int) (string, error) {
	const dim, groups = 32, 100
	var text []byte
	r, centres := rand.New(rand.NewPCG(1, 1)), make([]float64, groups*dim)
	for i := range centres {
		centres[i] = 2 * r.NormFloat64()
	}
	for range n {
		group := r.IntN(groups)
		for _, x := range centres[group*dim:][:dim] {
			text = append(strconv.AppendFloat(text, x+r.NormFloat64(), 'f', 4, 64), ',')
		}
		text = fmt.Appendln(text, group)
	}
	path := filepath.Join(b.scratch, "blobs.csv")
	return path, os.WriteFile(path, text, 0o600)
}

// fasterSklearn runs scikit-learn with each eigensolver, and returns the faster run.
func (b *bench) fasterSklearn(job, k string, files ...string) (best measurement, solver string, ari float64, err error) {
	best.seconds = math.Inf(1)
	for _, name := range []string{"arpack", "lobpcg"} {
		m, err := once(append([]string{b.python, "-W", "ignore", "-c", sklearnScript, job, name, k}, files...))
		var score float64
		if err == nil {
			_, err = fmt.Sscan(string(m.output), &m.seconds, &score)
		}
		if err != nil {
			return best, "", 0, err
		}
		if m.seconds < best.seconds {
			best, solver, ari = m, name, score
		}
	}
	return best, solver, ari, nil
}

func (m measurement) ari() string {
	if r, err := m.report(); err == nil && r.ARI != 0 {
		return fmt.Sprintf("%.3f", r.ARI)
	}
	return ""
}

// sklearn compares embedding and clustering with scikit-learn's.
func (b *bench) sklearn() error {
	graph, labels, err := b.cliques(5000)
	if err != nil {
		return err
	}
	edges, countries := filepath.Join(b.data, "graphs", "lastfm_edges.csv"), filepath.Join(b.data, "graphs", "lastfm_target.csv")
	digits := filepath.Join(b.data, "points", "pendigits.csv")
	header("Job", "All cores", "One thread", "ARI", "scikit-learn, one thread", "Its solver", "Its ARI")
	for _, c := range []struct {
		name, job, k string
		ours, files  []string
	}{
		{"`embed`, cliques, n = 5,000, k = 500", "embed", "500", b.command("embed", graph, "-k 500"), []string{graph}},
		{"`cluster`, the same", "", "", b.command("cluster", graph, "-k 500 --truth", labels), nil},
		{"`cluster`, LastFM, k = 18", "graph", "18", b.command("cluster", edges, "-k 18 --truth", countries), []string{edges, countries}},
		{"`cluster`, pendigits, k = 10", "points", "10", b.command("cluster", digits, "-k 10 --points --label-column 17"), []string{digits}},
	} {
		m, err := b.race(c.ours, append(c.ours[:len(c.ours):len(c.ours)], "--threads", "1"))
		theirs, solver, theirARI := measurement{}, "", 0.0
		if err == nil && c.job != "" {
			theirs, solver, theirARI, err = b.fasterSklearn(c.job, c.k, c.files...)
		}
		if err != nil {
			return err
		}
		cells := []string{c.name, m[0].time(), m[1].time(), m[0].ari(), theirs.against(m[0]), solver, ""}
		if theirARI != 0 {
			cells[6] = fmt.Sprintf("%.3f", theirARI)
		}
		row(cells...)
	}
	return nil
}

// groups times large inputs, with few clusters and with very many.
func (b *bench) groups() error {
	large, _, err := b.cliques(1e6)
	if err != nil {
		return err
	}
	middle, labels, err := b.cliques(1e5)
	if err != nil {
		return err
	}
	points, err := b.blobs(200_000)
	if err != nil {
		return err
	}
	var names []string
	var commands [][]string
	for _, beta := range []string{" --beta 10", " --beta 100", ""} {
		for _, k := range []string{"-k 10", "-k 100000"} {
			names, commands = append(names, "`embed "+k+beta+"`, cliques, n = 1e6"), append(commands, b.command("embed", large, k+beta+" --out", large+".npy"))
		}
	}
	names = append(names, "`cluster -k 10000`, cliques, n = 1e5", "`cluster -k 100`, 200,000 points of 32 coordinates")
	commands = append(commands, b.command("cluster", middle, "-k 10000 --truth", labels), b.command("cluster", points, "-k 100 --points --label-column 33"))
	measured, err := b.race(commands...)
	header("Job", "Seconds", "Peak MB", "ARI")
	for i, m := range measured {
		row(names[i], m.time(), fmt.Sprintf("%.0f", m.megabytes), m.ari())
	}
	return err
}
