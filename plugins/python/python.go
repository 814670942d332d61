// Package python holds the module with which a Python script serves a matrix.
package python

import _ "embed" // for the module

// Module is the text of entrosdp_plugin.py.
//
//go:embed entrosdp_plugin.py
var Module string
