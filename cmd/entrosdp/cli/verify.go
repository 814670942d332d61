package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/internal/parallel"
	"github.com/entrosdp/entrosdp/problems/formats"
	"github.com/entrosdp/entrosdp/problems/maxcut"
)

// verification is one run of the verify command.
type verification struct {
	*app
	solutionPath, certificatePath, method, problemName string

	kind        binaryKind
	problem     binaryProblem
	solution    formats.Assignment[int8]
	certificate formats.Certificate
}

func (a *app) verifyCommand() *cobra.Command {
	v := &verification{app: a}
	cmd := &cobra.Command{
		Use:   "verify GRAPH",
		Short: "Recompute a solution's value and a certificate's bound from the files alone",
		Long: `Recompute a solution's value and a certificate's bound from the files alone.

It takes the results of maxcut, qubo and ising, and exits with 1 if the certificate is wrong.`,
		Example: "  entrosdp verify graph.txt --solution cut.csv --certificate proof.json",
		Args:    a.fileOrPlugin,
		RunE: func(cmd *cobra.Command, arguments []string) error {
			switch {
			case v.solutionPath == "" && v.certificatePath == "":
				return errors.New("verify needs --solution, --certificate or both")
			case a.common.out != "":
				return errors.New("verify writes no file: leave out --out")
			}
			if err := v.loadAll(cmd.Context(), a.inputPath(arguments)); err != nil {
				return err
			}
			return v.run(parallel.WithThreads(cmd.Context(), a.common.settings.Threads))
		},
	}
	cmd.Flags().StringVar(&v.solutionPath, "solution", "", "the `FILE` that --out wrote")
	cmd.Flags().StringVar(&v.certificatePath, "certificate", "", "the `FILE` that --certificate wrote")
	cmd.Flags().StringVar(&v.method, "method", "", fmt.Sprintf("`NAME`: cholesky or lanczos (default cholesky up to %d vertices)", maxcut.CholeskyLimit))
	cmd.Flags().StringVar(&v.problemName, "problem", "", "`NAME`: maxcut, qubo or ising (default as the files say, or maxcut)")
	mark(cmd.Flags(), read, "solution", "certificate")
	a.takePlugin(cmd, "the matrix")
	return cmd
}

func (v *verification) loadAll(ctx context.Context, path string) error {
	v.job = v.problemName
	in, err := v.load(ctx, path)
	if err != nil {
		return err
	}
	if v.solution.Nodes = in.nodes; v.solutionPath != "" {
		err = v.read(ctx, v.solutionPath, func(r io.Reader, name string) (err error) {
			v.solution, err = formats.ReadAssignment(r, name, in.nodes, v.reading())
			return err
		})
	}
	if err == nil && v.certificatePath != "" {
		err = v.read(ctx, v.certificatePath, func(r io.Reader, name string) (err error) {
			v.certificate, err = formats.ReadCertificate(r, name, in.nodes)
			return err
		})
	}
	if err == nil {
		err = v.chooseKind()
	}
	// Only now is it known how a matrix that is not symmetric was meant.
	if err == nil && v.kind.name == quboKind.name && v.job == "" && in.graph != nil && in.graph.Unsymmetric {
		err = errors.New("the matrix is not symmetric, and is read in another way for a QUBO: pass --problem qubo")
	}
	if err == nil {
		v.problem, err = v.kind.build(ctx, v.app, in, v.certificate.Maximize)
	}
	return err
}

// chooseKind finds the problem that the flag, the certificate and the solution's header agree on.
func (v *verification) chooseKind() error {
	var named []binaryKind
	for _, kind := range binaryKinds {
		if kind.name == v.problemName || kind.name == v.certificate.Problem || kind.header == v.solution.Header {
			named = append(named, kind)
		}
	}
	if v.problemName != "" && !slices.ContainsFunc(named, func(kind binaryKind) bool { return kind.name == v.problemName }) {
		return fmt.Errorf("unknown problem %q; valid names: ising, maxcut, qubo", v.problemName)
	}
	if len(named) > 1 {
		return fmt.Errorf("the files and flags disagree: one is for %s and another for %s", named[0].name, named[1].name)
	}
	v.kind = append(named, maxcutKind)[0]
	for i, value := range v.solution.Values {
		if !slices.Contains(v.kind.values[:], value) {
			return fmt.Errorf("%s: %q has the value %d, and %s takes %d or %d",
				v.solutionPath, v.solution.Nodes.ID(i), value, v.kind.name, v.kind.values[0], v.kind.values[1])
		}
	}
	return nil
}

func (v *verification) run(ctx context.Context) error {
	var fields []field
	var lines []string
	var products int64
	if v.solutionPath != "" {
		value, err := v.problem.evaluate(ctx, v.solution.Values)
		if err != nil {
			return failed(err)
		}
		fields, lines = append(fields, field{v.kind.value, value}), append(lines, v.kind.value, number(value))
	}
	if v.certificatePath != "" {
		proof, err := v.prove(ctx)
		if err != nil {
			return err
		}
		bound := boundText(proof.Bound, v.kind.maximizes(v.certificate.Maximize))
		products, fields = proof.Products, append(fields, field{v.kind.bound, proof.Bound}, field{"method", proof.Method})
		lines = append(lines, strings.ReplaceAll(v.kind.bound, "_", " "), fmt.Sprintf("%s (verified by %s)", bound, proof.Method))
	}
	return v.print(v.conclude(framework.Converged, v.solution.Nodes.Len(), products).with(fields...), table(lines...))
}

// prove checks the certificate's multipliers, and that they give the bound that it claims.
func (v *verification) prove(ctx context.Context) (maxcut.Proof, error) {
	proof, err := v.problem.verify(v.within(ctx, 1), v.certificate.Multipliers, maxcut.Method(v.method))
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("the time limit ended the check, so nothing is verified")
	}
	if err != nil {
		return proof, failed(fmt.Errorf("%s: %w", v.certificatePath, err))
	}
	if claim := v.certificate.Bound; math.Abs(proof.Bound-claim) > 8*proof.Rounding+1e-9*math.Abs(claim) {
		return proof, failed(fmt.Errorf("%s: %w: it claims the bound %s, and its multipliers give %s",
			v.certificatePath, maxcut.ErrInvalidCertificate, number(claim), number(proof.Bound)))
	}
	return proof, nil
}
