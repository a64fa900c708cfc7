// Bulk TCP flows over a dumbbell with a FIFO, in ns-3, set up as Fairbed sets up its own.
//
//   dumbbell BITS_PER_SECOND BUFFER_PACKETS SECONDS [CCA FLOWS RTT_MS LIMIT_BITS_PER_SECOND]...
//
// It prints each flow's goodput in bit/s, one on a line. A limit of 0 means none.
// Nothing is traced, so that ns-3 spends its time on the simulation alone.

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "ns3/bulk-send-helper.h"
#include "ns3/core-module.h"
#include "ns3/data-rate.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-static-routing-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/tcp-l4-protocol.h"

using namespace ns3;

namespace {

constexpr uint32_t segmentSize = 1448;
constexpr uint32_t unlimitedPackets = 1000000;
constexpr uint16_t port = 5001;

// The first byte of the addresses in each part of the network.
constexpr uint32_t senderSide = 10, receiverSide = 11, bottleneck = 12;

struct Group {
  std::string cca;
  int flows;
  Time rtt;
  uint64_t limit;
};

[[noreturn]] void Fail(const std::string& message) {
  std::cerr << "dumbbell: " << message << "\n";
  std::exit(2);
}

TypeId Algorithm(const std::string& cca) {
  const std::map<std::string, std::string> types = {
      {"reno", "ns3::TcpLinuxReno"}, {"cubic", "ns3::TcpCubic"}, {"vegas", "ns3::TcpVegas"}};
  if (types.count(cca) == 0) {
    Fail("no congestion control " + cca + "; use reno, cubic or vegas");
  }
  return TypeId::LookupByName(types.at(cca));
}

// ConfigureTcp gives TCP Linux's settings. The window is the most bytes that the path holds.
void ConfigureTcp(double window) {
  const uint32_t buffer = std::clamp<double>(4 * window, 8 << 20, 1 << 29);
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(buffer));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(buffer));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(segmentSize));
  Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(10));
  Config::SetDefault("ns3::TcpSocket::ConnTimeout", TimeValue(Seconds(1)));
  Config::SetDefault("ns3::TcpSocket::DelAckTimeout", TimeValue(MilliSeconds(40)));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
  Config::SetDefault("ns3::TcpSocketBase::Sack", BooleanValue(true));
  // Otherwise a router compares each packet with the addresses of all its interfaces.
  Config::SetDefault("ns3::Ipv4::WeakEsModel", BooleanValue(false));
}

// NewNode uses static routes, since global routing takes long to work out for 2,000 hosts.
Ptr<Node> NewNode() {
  Ptr<Node> node = CreateObject<Node>();
  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(Ipv4StaticRoutingHelper());
  stack.Install(node);
  return node;
}

// An End is one end of a link.
struct End {
  Ptr<Ipv4> ip;
  uint32_t interface;
  Ipv4Address address;

  void RouteThrough(const End& gateway) const {
    Ipv4StaticRoutingHelper().GetStaticRouting(ip)->SetDefaultRoute(gateway.address, interface);
  }
};

// Attach does without Ipv4AddressHelper, which would put a queue disc before the device's FIFO.
End Attach(Ptr<NetDevice> device, uint32_t address) {
  Ptr<Ipv4> ip = device->GetNode()->GetObject<Ipv4>();
  const uint32_t interface = ip->AddInterface(device);
  ip->AddAddress(interface, Ipv4InterfaceAddress(Ipv4Address(address), Ipv4Mask("/30")));
  ip->SetUp(interface);
  return {ip, interface, Ipv4Address(address)};
}

// Join links two nodes, in the given subnet of a part of the network.
std::pair<End, End> Join(Ptr<Node> a, Ptr<Node> b, uint64_t rate, Time delay, uint32_t packets,
                         uint32_t part, uint32_t subnet) {
  PointToPointHelper link;
  link.DisableFlowControl();
  link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(rate)));
  link.SetChannelAttribute("Delay", TimeValue(delay));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, packets)));
  NetDeviceContainer devices = link.Install(a, b);
  const uint32_t network = part << 24 | subnet << 2;
  return {Attach(devices.Get(0), network + 1), Attach(devices.Get(1), network + 2)};
}

// AddHost hangs a host on a router. The access links of a flow's two hosts make up its RTT.
End AddHost(Ptr<Node> router, uint64_t rate, Time rtt, uint32_t side, uint32_t flow) {
  auto [host, gateway] = Join(NewNode(), router, 10 * rate, rtt / 4, unlimitedPackets, side, flow);
  host.RouteThrough(gateway);
  return host;
}

Ptr<PacketSink> AddFlow(const End& from, const End& to, const std::string& cca) {
  from.ip->GetObject<TcpL4Protocol>()->SetAttribute("SocketType", TypeIdValue(Algorithm(cca)));
  const InetSocketAddress destination(to.address, port);
  BulkSendHelper sender("ns3::TcpSocketFactory", destination);
  // Large writes fill the socket's buffer with few objects. Their payload takes no memory.
  sender.SetAttribute("SendSize", UintegerValue(512 * segmentSize));
  sender.Install(from.ip->GetObject<Node>());
  PacketSinkHelper receiver("ns3::TcpSocketFactory", destination);
  return DynamicCast<PacketSink>(receiver.Install(to.ip->GetObject<Node>()).Get(0));
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 8 || argc % 4 != 0) {
    Fail("give a rate, a buffer and a duration, and then four values for each group of flows");
  }
  const uint64_t rate = std::stod(argv[1]);
  const uint32_t buffer = std::stoul(argv[2]);
  const double seconds = std::stod(argv[3]);
  std::vector<Group> groups;
  Time longest;
  for (int i = 4; i < argc; i += 4) {
    const Time rtt = Seconds(std::stod(argv[i + 2]) / 1000);
    groups.push_back({argv[i], std::stoi(argv[i + 1]), rtt, uint64_t(std::stod(argv[i + 3]))});
    longest = std::max(longest, rtt);
    if (groups.back().limit != groups.front().limit) {
      Fail("all groups must have the same limit");
    }
  }
  ConfigureTcp(rate / 8.0 * longest.GetSeconds() + double(buffer) * segmentSize);
  // Fairbed limits a source by Linux's pacing, and ns-3 has the same.
  if (groups.front().limit > 0) {
    Config::SetDefault("ns3::TcpSocketState::EnablePacing", BooleanValue(true));
    Config::SetDefault("ns3::TcpSocketState::MaxPacingRate", DataRateValue(DataRate(groups.front().limit)));
  }

  Ptr<Node> left = NewNode(), right = NewNode();
  auto [leftEnd, rightEnd] = Join(left, right, rate, Time(), buffer, bottleneck, 0);
  leftEnd.RouteThrough(rightEnd);
  rightEnd.RouteThrough(leftEnd);
  std::vector<Ptr<PacketSink>> sinks;
  for (const Group& g : groups) {
    for (int i = 0; i < g.flows; i++) {
      const End from = AddHost(left, rate, g.rtt, senderSide, sinks.size());
      const End to = AddHost(right, rate, g.rtt, receiverSide, sinks.size());
      sinks.push_back(AddFlow(from, to, g.cca));
    }
  }

  Simulator::Stop(Seconds(seconds));
  Simulator::Run();
  for (const Ptr<PacketSink>& sink : sinks) {
    std::cout << uint64_t(8 * sink->GetTotalRx() / seconds) << "\n";
  }
  std::cout.flush();
  std::_Exit(0);  // ns-3 is not charged for freeing its objects
}
