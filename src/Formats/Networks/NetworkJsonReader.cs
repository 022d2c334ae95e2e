using System.Text.Json;

namespace Flowrel.Formats;

/// <summary>Reads flowrel's own format, which docs/network.schema.json describes.</summary>
internal sealed class NetworkJsonReader
{
    internal static readonly string[] NetworkFields =
    [
        "name", "description", "directed", "source", "sink", "demand", "edges", "nodes", "commodities", "budget", "simultaneous",
        "places", "events", "$schema",
    ];

    internal static readonly string[] EdgeFields =
        ["id", "from", "to", "probabilities", "capacities", "unlimited", "directed", "weight", "cost"];

    internal static readonly string[] NodeFields = ["id", "probabilities", "capacities", "unlimited", "weight", "cost"];
    internal static readonly string[] CommodityFields = ["name", "demand", "weight", "source", "sink"];
    internal static readonly string[] PlaceFields = ["id", "label", "x", "y", "through"];

    private readonly NetworkDraft draft;

    // Large networks mostly repeat one distribution, so a list that is written just like the one before it shares its array.
    private (JsonPart Text, decimal[] Values)? lastCapacities;
    private (JsonPart Text, double[] Values)? lastProbabilities;

    private NetworkJsonReader(NetworkDraft draft) => this.draft = draft;

    /// <summary>Whether text starts as JSON does: with an object, a list or a comment.</summary>
    public static bool Recognises(string start) => start is ['{' or '[', ..] or ['/', '/' or '*', ..];

    public static void Read(NetworkDraft draft)
    {
        draft.UseByteOffsets();
        draft.DistributionHint = ", or add its \"probabilities\"";
        new NetworkJsonReader(draft).ReadNetwork(JsonPart.Parse(draft.File).Fields(null, NetworkFields));
    }

    /// <summary>Reads a name, a list of names, or a map from each name to its limit.</summary>
    public static Terminal[] ReadTerminals(JsonPart? part) => part switch
    {
        null => [],
        { IsList: true } list => [.. list.Items().Select(item => new Terminal(item.Name()))],
        { IsObject: true } map =>
            [.. map.Members().Select(limit => new Terminal(limit.Field!, limit.Kind == JsonTokenType.Null ? null : limit.Decimal()))],
        { } name => [new Terminal(name.Name())],
    };

    /// <summary>Reads a weight or a cost: one number for all commodities, or a list with a number for each.</summary>
    private static decimal[] ReadPerCommodity(JsonPart? part) => part switch
    {
        null => [],
        { IsList: true } list => list.Decimals(),
        { } number => [number.Decimal()],
    };

    private static Commodity ReadCommodity(JsonPart part, int index)
    {
        JsonFields fields = part.Fields("commodity", CommodityFields);
        return new Commodity(
            fields["name"]?.Name() ?? $"commodity {index + 1}", fields.Required("demand").Decimal(), fields["weight"]?.Decimal() ?? 1)
        {
            Sources = ReadTerminals(fields["source"]),
            Sinks = ReadTerminals(fields["sink"]),
        };
    }

    private static Place ReadPlace(JsonFields place) =>
        new(place.Required("id").Name(), place["label"]?.Name(), place["x"]?.Double(), place["y"]?.Double())
        {
            Through = place["through"]?.Boolean() ?? true,
        };

    private void ReadNetwork(JsonFields fields)
    {
        bool directed = fields["directed"]?.Boolean() ?? draft.Options.Directed;
        // These two are not kept. They are read only to check that they are text.
        fields["description"]?.Text();
        fields["$schema"]?.Text();
        foreach (JsonPart part in fields.Required("edges").Items())
            draft.Add(part.Start, ReadEdge(part.Fields("edge", EdgeFields), directed));
        foreach (JsonPart part in fields["nodes"]?.Items() ?? [])
            draft.Add(part.Start, ReadNode(part.Fields("node", NodeFields)));
        foreach (JsonPart part in fields["places"]?.Items(NetworkDraft.MaxPlaces) ?? [])
            draft.Add(part.Start, ReadPlace(part.Fields("place", PlaceFields)));
        draft.Events = fields["events"];
        draft.Properties = draft.Properties with
        {
            Name = fields["name"]?.Name(),
            Sources = ReadTerminals(fields["source"]),
            Sinks = ReadTerminals(fields["sink"]),
            Demand = fields["demand"]?.Decimal(),
            Commodities = fields["commodities"] is { } list ? [.. list.Items(Network.MostStates).Select(ReadCommodity)] : [],
            Budget = fields["budget"]?.Decimal(),
            Simultaneous = fields["simultaneous"]?.Boolean() ?? true,
        };
    }

    private Edge ReadEdge(JsonFields edge, bool directedByDefault)
    {
        (decimal[] capacities, double[] probabilities) = ReadStates(edge);
        string id = edge["id"]?.Name() ?? draft.NextEdgeId;
        string from = draft.InternNode(edge.Required("from").Name());
        string to = draft.InternNode(edge.Required("to").Name());
        return new Edge(id, from, to, capacities, probabilities, edge["directed"]?.Boolean() ?? directedByDefault)
        {
            Unlimited = edge["unlimited"]?.Boolean() ?? false,
            Weights = ReadPerCommodity(edge["weight"]),
            Costs = ReadPerCommodity(edge["cost"]),
        };
    }

    private Component ReadNode(JsonFields node)
    {
        if (node["probabilities"] is null)
            throw node.Error("\"probabilities\" is missing. Add it, or leave out a node that neither fails nor limits flow.");
        (decimal[] capacities, double[] probabilities) = ReadStates(node);
        return new Component(node.Required("id").Name(), capacities, probabilities)
        {
            Unlimited = node["unlimited"]?.Boolean() ?? false,
            Weights = ReadPerCommodity(node["weight"]),
            Costs = ReadPerCommodity(node["cost"]),
        };
    }

    private (decimal[] Capacities, double[] Probabilities) ReadStates(JsonFields fields)
    {
        double[] probabilities = [];
        if (fields["probabilities"] is { } probabilityList)
        {
            if (lastProbabilities is null || !lastProbabilities.Value.Text.Raw.SequenceEqual(probabilityList.Raw))
                lastProbabilities = (probabilityList, probabilityList.Doubles());
            probabilities = lastProbabilities.Value.Values;
            if (probabilities.Length == 0)
                throw probabilityList.Error("it has no states. Give a probability for each.");
        }
        if (fields["capacities"] is not { } capacityList)
            return (draft.CapacitiesFromZero(probabilities.Length), probabilities);
        if (lastCapacities is null || !lastCapacities.Value.Text.Raw.SequenceEqual(capacityList.Raw))
            lastCapacities = (capacityList, capacityList.Decimals());
        return (lastCapacities.Value.Values, probabilities);
    }
}
