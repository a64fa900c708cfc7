package rpc

import (
	"context"
	"errors"

	"github.com/apache/thrift/lib/go/thrift"
)

// A value is a Thrift value.
type value interface {
	kind() thrift.TType
	Write(context.Context, thrift.TProtocol) error
}

type (
	boolean bool
	i16     int16
	i32     int32
	i64     int64
	double  float64
	text    string
	// A record is a struct, whose fields are numbered from 1. A nil field is left out.
	record []value
	list   struct {
		of    thrift.TType
		items []value
	}
)

func (boolean) kind() thrift.TType { return thrift.BOOL }
func (i16) kind() thrift.TType     { return thrift.I16 }
func (i32) kind() thrift.TType     { return thrift.I32 }
func (i64) kind() thrift.TType     { return thrift.I64 }
func (double) kind() thrift.TType  { return thrift.DOUBLE }
func (text) kind() thrift.TType    { return thrift.STRING }
func (record) kind() thrift.TType  { return thrift.STRUCT }
func (list) kind() thrift.TType    { return thrift.LIST }

func (v boolean) Write(ctx context.Context, p thrift.TProtocol) error {
	return p.WriteBool(ctx, bool(v))
}
func (v i16) Write(ctx context.Context, p thrift.TProtocol) error { return p.WriteI16(ctx, int16(v)) }
func (v i32) Write(ctx context.Context, p thrift.TProtocol) error { return p.WriteI32(ctx, int32(v)) }
func (v i64) Write(ctx context.Context, p thrift.TProtocol) error { return p.WriteI64(ctx, int64(v)) }
func (v text) Write(ctx context.Context, p thrift.TProtocol) error {
	return p.WriteString(ctx, string(v))
}
func (v double) Write(ctx context.Context, p thrift.TProtocol) error {
	return p.WriteDouble(ctx, float64(v))
}

func (v record) Write(ctx context.Context, p thrift.TProtocol) error {
	err := p.WriteStructBegin(ctx, "")
	for i, field := range v {
		if err == nil && field != nil {
			err = errors.Join(p.WriteFieldBegin(ctx, "", field.kind(), int16(i+1)), field.Write(ctx, p), p.WriteFieldEnd(ctx))
		}
	}
	return errors.Join(err, p.WriteFieldStop(ctx), p.WriteStructEnd(ctx))
}

// Read makes a record a [thrift.TStruct]. Arguments are only ever written.
func (record) Read(context.Context, thrift.TProtocol) error { return errors.ErrUnsupported }

func (v list) Write(ctx context.Context, p thrift.TProtocol) error {
	err := p.WriteListBegin(ctx, v.of, len(v.items))
	for _, item := range v.items {
		if err == nil {
			err = item.Write(ctx, p)
		}
	}
	return errors.Join(err, p.WriteListEnd(ctx))
}

// A reply holds the numbers of a call's result. That is all that is ever needed: a result
// is a number or a list of numbers, and a struct stands for the number in its first field.
type reply struct {
	numbers []int64
	// refused says that the numbers come from an exception.
	refused bool
}

// Write makes a reply a [thrift.TStruct]. Results are only ever read.
func (*reply) Write(context.Context, thrift.TProtocol) error { return errors.ErrUnsupported }

func (r *reply) Read(ctx context.Context, p thrift.TProtocol) error {
	return readFields(ctx, p, func(id int16, kind thrift.TType) error {
		r.refused = id != 0
		return r.collect(ctx, p, kind, 3)
	})
}

func (r *reply) collect(ctx context.Context, p thrift.TProtocol, kind thrift.TType, depth int) error {
	switch {
	case kind == thrift.I32:
		n, err := p.ReadI32(ctx)
		r.numbers = append(r.numbers, int64(n))
		return err
	case kind == thrift.I64:
		n, err := p.ReadI64(ctx)
		r.numbers = append(r.numbers, n)
		return err
	case kind == thrift.LIST && depth > 0:
		of, size, err := p.ReadListBegin(ctx)
		for ; err == nil && size > 0; size-- {
			err = r.collect(ctx, p, of, depth-1)
		}
		return errors.Join(err, p.ReadListEnd(ctx))
	case kind == thrift.STRUCT && depth > 0:
		return readFields(ctx, p, func(id int16, kind thrift.TType) error {
			if id != 1 {
				return p.Skip(ctx, kind)
			}
			return r.collect(ctx, p, kind, depth-1)
		})
	}
	return p.Skip(ctx, kind)
}

func readFields(ctx context.Context, p thrift.TProtocol, read func(id int16, kind thrift.TType) error) error {
	if _, err := p.ReadStructBegin(ctx); err != nil {
		return err
	}
	for {
		_, kind, id, err := p.ReadFieldBegin(ctx)
		if err != nil {
			return err
		}
		if kind == thrift.STOP {
			return p.ReadStructEnd(ctx)
		}
		err = errors.Join(read(id, kind), p.ReadFieldEnd(ctx))
		if err != nil {
			return err
		}
	}
}
