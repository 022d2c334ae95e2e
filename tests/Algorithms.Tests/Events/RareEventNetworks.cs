namespace Flowrel.Tests;

/// <summary>Networks whose Q comes nearly all from rare events, each with its Q by a formula. Their demand is 1.</summary>
/// <remarks>
/// Two routes of two links each lead from the source to a hub. From there a chain leads on that never fails, although events may hit it,
/// for they reach only two of the three links in each of its sections.
/// </remarks>
internal static class RareEventNetworks
{
    public const double Rare = 1e-9;

    private const int Sections = 12;

    private static readonly string[] RouteA = ["a1", "a2"], RouteB = ["b1", "b2"];

    public static (Network Network, double Fails) Named(string name) => name switch
    {
        "alone" => (Make(0, Event("cut", Rare, ["a1", "b1"])), Rare),
        "beside rarer failures" => (Make(5e-7, Event("cut", Rare, ["a1", "b1"])), Rare + 1e-12),
        "on one link" => (Make(0, Event("cut", Rare, ["feeder"])), Rare),
        "with a failure" => (Make(0, Event("cut", Rare, RouteA)).WithDown("b1", 0.05), 0.05 * Rare),
        "with another" => (Make(0, Event("a", Rare, RouteA), Event("b", Rare, RouteB)), Rare * Rare),
        "among 60" => (Make(0, [Event("cut", Rare, ["a1", "b1"]), .. Harmless(59, 1e-4)]), Rare),
        "among 1000" => (Make(0, [.. Harmless(999, 1e-5), Event("cut", Rare, ["a1", "b1"])]), Rare),
        "with another among 1000" => (Make(0, [Event("a", 1e-5, RouteA), .. Harmless(998, 1e-5), Event("b", 1e-5, RouteB)]), 1e-10),
        "with a failure among 1000" => (Make(0, [.. Harmless(999, 1e-5), Event("cut", Rare, RouteA)]).WithDown("b1", 0.05), 0.05 * Rare),
        "one outcome of 1000" => (Make(0, Quake()), Rare / 4),
        "by a small chance" => (Make(0, Event("storm", 0.1, ["a1", "b1"], chance: 1e-4)), Rare),
        "certain, by a small chance" => (Make(0, Event("storm", 1, ["a1", "b1"], chance: 1e-5)), 1e-10),
        _ => throw new ArgumentOutOfRangeException(nameof(name)),
    };

    public static NetworkEvent Event(string id, double probability, string[] components, double chance = 1) =>
        new(id, [new(probability, [new(components) { Chance = chance }])]);

    private static Network WithDown(this Network network, string id, double down) =>
        network with { Edges = [.. network.Edges.Select(edge => edge.Id == id ? edge with { Probabilities = [down, 1 - down] } : edge)] };

    private static Network Make(double down, params NetworkEvent[] events) => new()
    {
        Edges =
        [
            Edge("feeder", "s", "fork", 0),
            Edge("a1", "fork", "a", down),
            Edge("a2", "a", "0", down),
            Edge("b1", "fork", "b", down),
            Edge("b2", "b", "0", down),
            .. from section in Enumerable.Range(0, Sections)
               from lane in Enumerable.Range(0, 3)
               select Edge($"c{section}.{lane}", $"{section}", $"{section + 1}", 0),
        ],
        Sources = [new("s")],
        Sinks = [new($"{Sections}")],
        Events = events,
    };

    private static Edge Edge(string id, string from, string to, double down) => new(id, from, to, [0, 1], [down, 1 - down], Directed: true);

    private static string[] HarmlessLinks(int number) => [$"c{number % Sections}.0", $"c{number / Sections % Sections}.1"];

    private static IEnumerable<NetworkEvent> Harmless(int count, double probability) =>
        Enumerable.Range(0, count).Select(number => Event($"duct {number}", probability, HarmlessLinks(number)));

    private static NetworkEvent Quake() => new("quake", [.. Enumerable.Range(0, 1000).Select(number => number == 617
        ? new EventOutcome(Rare, [new(["a1", "b1"]) { Chance = 0.5 }]) { Name = "worst" }
        : new EventOutcome(1e-5, [new(["a1", .. HarmlessLinks(number)]) { Chance = 0.5 }]) { Name = $"q{number}" })]);
}
