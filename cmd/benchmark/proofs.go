package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/entrosdp/entrosdp/operators"
)

const provedByBiqBin = `biqmac/g05_60.0 proofs/g05_80.0 proofs/g05_100.4 proofs/pm1s_100.0 proofs/pm1d_80.0 biqmac/w01_100.0
	biqmac/t2g10_5555 biqmac/t3g5_5555 biqmac/ising2.5-100_5555 proofs/be120.3.5.sparse proofs/QPLIB_5881.sparse proofs/bqp250-3.sparse`

// proofs sets --prove beside BiqBin, on one core.
func (b *bench) proofs() error {
	header("Instance", "Branches", "Seconds", "BiqBin")
	files, logSum := strings.Fields(provedByBiqBin), 0.0
	for _, file := range files {
		graph, err := b.graphForBiqBin(file)
		if err != nil {
			return err
		}
		theirs := []string{b.biqbin, graph, filepath.Join(filepath.Dir(b.biqbin), "params")}
		m, err := b.race(b.binary(file, "--prove --threads 1"), theirs)
		if err != nil {
			return err
		}
		r, err := m[0].report()
		if err != nil {
			return err
		}
		if b.biqbin != "" && !strings.Contains(string(m[1].output), "Maximum value = "+plain(math.Abs(r.solution()))+"\n") {
			return fmt.Errorf("%s: we proved %v, and BiqBin printed %q", file, r.solution(), m[1].output)
		}
		logSum += math.Log(m[1].seconds / m[0].seconds)
		row(instanceName(file), fmt.Sprint(r.Branches), m[0].time(), m[1].against(m[0]))
	}
	row("Geometric mean", "", "", fmt.Sprintf("%.1f×", math.Exp(logSum/float64(len(files)))))
	return nil
}

func instanceName(file string) string { return strings.TrimSuffix(filepath.Base(file), ".sparse") }

// graphForBiqBin writes a file's graph, or for a QUBO one whose cuts weigh −xᵀQx.
func (b *bench) graphForBiqBin(file string) (string, error) {
	g, err := readGraph(filepath.Join(b.data, file))
	if err != nil {
		return "", err
	}
	n, edges := g.Nodes.Len(), g.Edges
	if strings.HasSuffix(file, ".sparse") {
		border := make([]float64, n)
		for _, e := range g.Edges {
			border[e.Row] -= e.Value
			border[e.Column] -= e.Value
		}
		for _, loop := range g.Loops {
			border[loop.Row] -= loop.Value
		}
		for i, weight := range border {
			edges = append(edges, operators.Entry{Row: int32(i), Column: int32(n), Value: weight})
		}
		n++
	}
	text := fmt.Appendln(nil, n, len(edges))
	for _, e := range edges {
		text = fmt.Appendln(text, e.Row+1, e.Column+1, plain(e.Value))
	}
	path := filepath.Join(b.scratch, instanceName(file))
	return path, os.WriteFile(path, text, 0o600)
}

// harder times larger proofs, and their checks.
func (b *bench) harder() error {
	header("Instance", "Vertices", "Optimum", "Branches", "One thread", "All cores", "Check", "Proof, MB")
	const files = `biqmac/g05_100.0 biqmac/pm1d_100.0 proofs/bio-diseasome.mc proofs/ca-netscience.mc proofs/mannino_k487b.mc
		proofs/imgseg_138032.mc proofs/torusg3-8 proofs/QPLIB_3506.sparse proofs/toruspm3-8-50`
	certificate := filepath.Join(b.scratch, "proof.json")
	for file := range strings.FieldsSeq(files) {
		check := b.command("verify", filepath.Join(b.data, file), "--certificate", certificate)
		m, err := b.race(b.binary(file, "--prove --threads 1"), append(b.binary(file, "--prove --certificate"), certificate), check)
		if err != nil {
			return err
		}
		r, err := m[1].report()
		info, statErr := os.Stat(certificate)
		if err := cmp.Or(err, statErr); err != nil {
			return err
		}
		row(instanceName(file), fmt.Sprint(r.N), plain(r.solution()), fmt.Sprint(r.Branches),
			m[0].time(), m[1].time(), m[2].time(), fixed(float64(info.Size())/1e6, 2))
	}
	return nil
}
