package service_test

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/fairbed/fairbed/testbed/testbedtest"
	"github.com/fairbed/fairbed/topologies"
	"github.com/fairbed/fairbed/units"
)

func TestAGRPCCallMissesItsDeadlineInAPartition(t *testing.T) {
	bed := testbedtest.Start(t, topologies.Dumbbell{Rate: 10 * units.Mbps, RTT: 80 * time.Millisecond})
	listener, err := bed.Host("r1").Listen(t.Context(), "tcp", ":50051")
	require.NoError(t, err)
	server := grpc.NewServer()
	healthpb.RegisterHealthServer(server, health.NewServer())
	go func() { _ = server.Serve(listener) }() // the calls below fail if it does
	defer server.Stop()

	h1 := bed.Host("h1")
	dial := func(ctx context.Context, address string) (net.Conn, error) { return h1.Dial(ctx, "tcp", address) }
	conn, err := grpc.NewClient("passthrough:///r1:50051", grpc.WithContextDialer(dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(t, err)
	defer conn.Close()
	call := func() codes.Code {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		_, err := healthpb.NewHealthClient(conn).Check(ctx, &healthpb.HealthCheckRequest{})
		return status.Code(err)
	}

	assert.Equal(t, codes.OK, call())
	bed.Partition("r1")
	assert.Equal(t, codes.DeadlineExceeded, call())
	bed.Heal()
	assert.Equal(t, codes.OK, call())
}

func TestTLSCostsARoundTrip(t *testing.T) {
	const rtt = 200 * time.Millisecond
	bed := testbedtest.Start(t, topologies.Dumbbell{Rate: 10 * units.Mbps, RTT: rtt})
	listener, err := bed.Host("r1").Listen(t.Context(), "tcp", ":443")
	require.NoError(t, err)

	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: http.NotFoundHandler()}}
	server.StartTLS()
	defer server.Close()
	transport := server.Client().Transport.(*http.Transport)
	transport.DialContext = bed.Host("h1").Dial
	transport.TLSClientConfig.ServerName = "example.com" // the name in httptest's certificate

	// TCP's handshake, TLS's handshake and the request take a round trip each.
	assert.InDelta(t, 3, float64(download(t, server.Client(), server.URL))/float64(rtt), 0.25)
}
