using System.Collections.Immutable;
using Akka.Actor;
using Akka.Serialization;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Flowrel.Messages;

/// <summary>Akka's serializer for the messages of wire.proto and journal.proto. The manifest is the message's versioned name.</summary>
internal sealed class MessageSerializer(ExtendedActorSystem system) : SerializerWithStringManifest(system)
{
    private static readonly Dictionary<string, MessageDescriptor> MessageTypes =
        WireReflection.Descriptor.MessageTypes.Concat(JournalReflection.Descriptor.MessageTypes).ToDictionary(type => type.FullName);

    /// <summary>Registers this serializer with an actor system, for those messages and no others.</summary>
    public static SerializationSetup Setup { get; } = SerializationSetup.Create(system =>
        [SerializerDetails.Create(
            "flowrel", new MessageSerializer(system), MessageTypes.Values.Select(type => type.ClrType).ToImmutableHashSet())]);

    /// <summary>Every stored event carries this number, so it can never change.</summary>
    public override int Identifier => 4053;

    public override string Manifest(object o) => ((IMessage)o).Descriptor.FullName;

    public override byte[] ToBinary(object obj) => ((IMessage)obj).ToByteArray();

    public override object FromBinary(byte[] bytes, string manifest) => MessageTypes.TryGetValue(manifest, out MessageDescriptor? type)
        ? type.Parser.ParseFrom(bytes)
        : throw new System.Runtime.Serialization.SerializationException($"{manifest} comes from a later version of flowrel.");
}
