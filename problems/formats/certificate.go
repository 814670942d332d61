package formats

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
)

const (
	certificateFormat  = "entrosdp-certificate"
	certificateVersion = 1
)

// Certificate is a stored proof of a bound.
type Certificate struct {
	// Problem is "maxcut", "qubo" or "ising".
	Problem  string `json:"problem"`
	Maximize bool   `json:"maximize,omitempty"` // for a QUBO
	// Bound is the claim, in the problem's units.
	Bound float64 `json:"bound"`
	// Multipliers has one for each vertex, and for a QUBO or Ising problem one more.
	Multipliers []float64 `json:"multipliers"`
}

type storedCertificate struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Certificate
	// Nodes is left out when the ids are 1 to n.
	Nodes []string `json:"nodes,omitempty"`
}

// Write stores the certificate as JSON, with the ids that its multipliers belong to.
func (c Certificate) Write(w io.Writer, nodes Nodes) error {
	// The lists are written piece by piece, since a billion vertices would take 20 GB as text.
	multipliers := c.Multipliers
	c.Multipliers = []float64{}
	head, err := json.Marshal(storedCertificate{Format: certificateFormat, Version: certificateVersion, Certificate: c})
	if err != nil {
		return err
	}
	out, separator := bufio.NewWriterSize(w, 64<<10), ""
	_, _ = out.Write(bytes.TrimSuffix(head, []byte("]}"))) // Flush returns the first error
	for _, value := range multipliers {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("a multiplier is %v", value)
		}
		_, _ = out.Write(strconv.AppendFloat(append(out.AvailableBuffer(), separator...), value, 'g', -1, 64))
		separator = ","
	}
	separator = `],"nodes":[`
	for i := 0; i < nodes.Len() && !nodes.countFromOne(); i++ {
		id, _ := json.Marshal(nodes.ID(i)) // any string is valid
		_, _ = out.Write(append(append(out.AvailableBuffer(), separator...), id...))
		separator = ","
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}

// ReadCertificate reads a certificate, and puts its multipliers in the order of nodes.
func ReadCertificate(r io.Reader, name string, nodes Nodes) (Certificate, error) {
	fault := func(cause string) (Certificate, error) { return Certificate{}, &Error{File: name, Cause: cause} }
	text, err := wholeText(r, name, mostConfigSize+1024*int64(nodes.Len())+8*nodes.nameBytes())
	if err != nil {
		return Certificate{}, err
	}
	var stored storedCertificate
	err = json.Unmarshal(text, &stored)
	switch {
	case stored.Format == certificateFormat && stored.Version != certificateVersion:
		return fault(fmt.Sprintf("the certificate has version %d, and this release reads version %d", stored.Version, certificateVersion))
	case err != nil:
		return fault("not a certificate, or a damaged one: " + err.Error())
	case stored.Format != certificateFormat:
		return fault("not a certificate: it lacks \"format\": \"" + certificateFormat + "\"")
	}
	extra, known := map[string]int{"maxcut": 0, "qubo": 1, "ising": 1}[stored.Problem]
	if !known {
		return fault(fmt.Sprintf("unknown problem %q", stored.Problem))
	}
	n := len(stored.Multipliers) - extra
	if n != nodes.Len() || stored.Nodes != nil && len(stored.Nodes) != n {
		return fault(fmt.Sprintf("the certificate is for %d vertices, and the input has %d", n, nodes.Len()))
	}
	if stored.Nodes == nil && nodes.countFromOne() {
		return stored.Certificate, nil
	}
	places, ordered := nodes.places(), append(make([]float64, n), stored.Multipliers[n:]...)
	for i, multiplier := range stored.Multipliers[:n] {
		id := Nodes{numbered: n}.ID(i)
		if stored.Nodes != nil {
			id = stored.Nodes[i]
		}
		place, err := places.claim([]byte(id))
		if err != nil {
			return fault(err.Error())
		}
		ordered[place] = multiplier
	}
	stored.Multipliers = ordered
	return stored.Certificate, nil
}
