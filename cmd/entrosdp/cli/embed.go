package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func (a *app) embedCommand() *cobra.Command {
	s := &spectral{app: a}
	cmd := s.register(&cobra.Command{
		Use:     "embed INPUT -k K",
		Short:   "Give each vertex coordinates from the lowest k eigenvectors of the normalized Laplacian",
		Example: "  entrosdp embed graph.txt -k 500 --out coordinates.npy",
	}, s.embed)
	a.takePartition(cmd)
	return cmd
}

func (s *spectral) embed(ctx context.Context) error {
	options, erase := s.solving()
	e, err := embedding.Embed(ctx, s.adjacency, s.k, options)
	if erase(); err != nil {
		return failed(err)
	}
	s.note(e.Notes...)
	s.countTraffic()
	written := cmp.Or(
		s.writeCoordinates(formats.Coordinates{Nodes: s.nodes, Dim: e.Dim, EachRow: e.EachRow}),
		s.drawPlot(ctx, e, nil, s.truth),
		failed(e.Close()),
	)
	report := s.conclude(e.Reason, s.nodes.Len(), e.Products).with(s.fields...).with(embeddingFields(e)...).with(field{"reason", e.Reason})
	return cmp.Or(written, s.print(report, table(
		"input", s.size,
		"embedding", fmt.Sprintf("%d columns, at μ = %.5g and β = %.4g", e.Dim, e.Mu, e.Beta),
		"trace", fmt.Sprintf("%.6g ± %.2g, for k = %d", e.Trace, e.TraceError, e.K),
		"eigenvalues", fmt.Sprintf("the lowest %d add up to %.6g ± %.2g", e.K, e.Sum, e.SumError),
		"status", fmt.Sprintf("%s, %.3g s", e.Reason, s.seconds()),
	)))
}
