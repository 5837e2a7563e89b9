package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// This file is JSON-RPC, framed as the protocol says.

type message struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *failure        `json:"error,omitempty"`

	fault *failure // why what was read is no message
}

type failure struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (f *failure) Error() string { return f.Message }

// The protocol's error codes.
const (
	parseError       = -32700
	invalidRequest   = -32600
	methodNotFound   = -32601
	invalidParams    = -32602
	internalError    = -32603
	notInitialized   = -32002
	requestCancelled = -32800
	requestFailed    = -32803
)

func failf(code int, format string, args ...any) *failure {
	return &failure{code, fmt.Sprintf(format, args...)}
}

func malformed(id json.RawMessage, fault *failure) *message {
	if id == nil {
		id = json.RawMessage("null")
	}
	return &message{ID: id, fault: fault}
}

// readMessage fails only if the input does. What is malformed comes back as a message with a fault.
func readMessage(in *bufio.Reader) (*message, error) {
	length, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	if length < 0 {
		return malformed(nil, failf(parseError, "a message needs a Content-Length")), nil
	}
	var body bytes.Buffer // it grows with what arrives, whatever the header claims
	if _, err := io.CopyN(&body, in, length); err != nil {
		return nil, err
	}
	m := new(message)
	err = json.Unmarshal(body.Bytes(), m)
	if _, broken := errors.AsType[*json.SyntaxError](err); broken {
		return malformed(nil, failf(parseError, "this is not JSON: %v", err)), nil
	}
	if err != nil || m.Method == "" && m.Result == nil && m.Error == nil {
		return malformed(m.ID, failf(invalidRequest, "a message is an object with a method")), nil
	}
	return m, nil
}

// readHeader returns the length of the body, or -1. The field is sought anywhere in
// a line, which finds the next message after one whose length was missing or too short.
func readHeader(in *bufio.Reader) (length int64, err error) {
	length = -1
	for started := false; ; {
		raw, err := in.ReadSlice('\n')
		if err != nil && err != bufio.ErrBufferFull {
			return 0, err
		}
		line := strings.ToLower(strings.TrimSpace(string(raw)))
		if line == "" && started {
			return length, nil
		}
		started = started || line != ""
		if _, digits, found := strings.Cut(line, "content-length:"); found {
			if length, err = strconv.ParseInt(strings.TrimSpace(digits), 10, 64); err != nil {
				length = -1
			}
		}
	}
}

func writeMessage(out io.Writer, m message) error {
	m.Version = "2.0"
	body := encode(m)
	_, err := out.Write(append(fmt.Appendf(nil, "Content-Length: %d\r\n\r\n", len(body)), body...))
	return err
}

func encode[T any](value T) json.RawMessage {
	data, _ := json.Marshal(value) // the protocol's types are plain data
	return data
}

type handler func(params json.RawMessage) (json.RawMessage, error)

func request[Params, Result any](answer func(Params) (Result, error)) handler {
	return func(raw json.RawMessage) (json.RawMessage, error) {
		var params Params
		if err := json.Unmarshal(raw, &params); err != nil && raw != nil {
			return nil, failf(invalidParams, "%v", err)
		}
		result, err := answer(params)
		return encode(result), err
	}
}

func notification[Params any](act func(Params) error) handler {
	return request(func(params Params) (*struct{}, error) { return nil, act(params) })
}
