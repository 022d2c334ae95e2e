using System.Net;
using System.Runtime.Serialization;
using Akka.Actor;
using Flowrel.Messages;
using Microsoft.Extensions.Logging.Abstractions;

namespace Flowrel.Tests;

public sealed class SerializationTests
{
    [Fact]
    public void A_node_sends_versioned_protobuf_and_has_no_fallback_to_json()
    {
        using ActorSystem node = ClusterNode.Start(new(), new("127.0.0.1", 0), () => IPAddress.Loopback, [], NullLogger.Instance);
        var receipt = new Receipt { Lease = 1, Received = 2 };
        var serializer = Assert.IsType<MessageSerializer>(node.Serialization.FindSerializerFor(receipt));
        Assert.Equal("flowrel.wire.v1.Receipt", serializer.Manifest(receipt));
        Assert.Equal([0x08, 1, 0x10, 2], serializer.ToBinary(receipt));
        Assert.Throws<SerializationException>(() => serializer.FromBinary([], "flowrel.wire.v2.Receipt"));
        Assert.Throws<SerializationException>(() => node.Serialization.FindSerializerFor(new HostPort("any", 1)));
    }
}
