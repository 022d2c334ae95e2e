using Flowrel.Formats;
using static Flowrel.Report.Markup;
using static System.FormattableString;

namespace Flowrel.Report;

/// <summary>The parts of a report that are sentences: what was found, and how.</summary>
internal sealed class Summary(Findings findings, Words words)
{
    private readonly ReliabilityLevel lead = findings.Lead;

    /// <summary>What the network is.</summary>
    public Markup Subject()
    {
        Network network = findings.Network;
        Markup failing = network.Nodes.Count > 0 ? Html($" ({Numbers.Count(network.Nodes.Count)} of the nodes can fail)") : default;
        Markup budget = network.Budget is { } most ? Html($" It may cost at most {Numbers.Exact(most)}.") : default;
        return $"""
            {Words.Counted(network.Edges.Count, "edge")} and {Words.Counted(network.NodeNames().Count, "node")}{failing}.
            Flow enters at {words.Names(words.Sources, "source")}, and leaves at {words.Names(words.Sinks, "sink")}.{budget}
            """;
    }

    public Markup Headline() => lead switch
    {
        { Exact: true, Reliability: 0 } => $"The network <strong>cannot</strong> carry {words.Load(lead.Demand)}.",
        { Exact: true, Unreliability: 0 } => $"The network <strong>always</strong> carries {words.Load(lead.Demand)}.",
        { StandardError: > 0.2 } =>
            $"The time allowed was <strong>too short to tell</strong> if the network carries {words.Load(lead.Demand)}.",
        _ => Html($"""
            The network carries {words.Load(lead.Demand)} with {(lead.Exact ? "a" : "an estimated")} probability of
            <strong>{Words.Percent(lead.Reliability, lead.Unreliability, lead.StandardError)}</strong>.
            """),
    };

    /// <summary>The findings that follow the headline.</summary>
    public IEnumerable<Markup> Points()
    {
        if (lead.Unreliability is > 0 and <= 0.5 && Ladder.IsResolved(lead))
            yield return $"The chance of a shortfall is about <b>{Words.Odds(lead.Unreliability)}</b>.";
        if (!lead.Exact)
        {
            double error = lead.StandardError ?? 0;
            yield return $"""
                That is an estimate, with a standard error of {Words.Percent(error, 1 - error)}.
                The probability is proven to lie between {Bounds(lead)}.
                """;
        }
        if (findings.Ladder.IsChosen)
        {
            yield return Ladder.IsDependable(lead)
                ? Html($"Of the demands studied, this is the highest with a probability of 95% or more.")
                : Html($"None of the demands studied reaches a probability of 95%, so this report is about the lowest.");
        }
        if (findings.Weakest is [{ FussellVesely: { } share } weakest, ..])
        {
            Component component = findings.Network.Components().First(each => each.Id == weakest.Id);
            Markup[] equals = [.. findings.Ranked.Skip(1).TakeWhile(each => Words.AreEqual(weakest.Improvement, each.Improvement))
                .Select(each => Words.Quoted(each.Id))];
            Markup ties = equals.Length == 0 ? default : Html($" The same holds for {Words.List(equals)}.");
            yield return $"""
                The weakest component is <b>{Words.Quoted(weakest.Id)}</b> ({Words.Quoted(words.Where(component))}).
                If it never lost capacity, {(weakest.StandardErrors is null ? "" : "an estimated ")}<b>{Words.Share(share)}</b>
                of all shortfalls would not happen.{ties}
                """;
        }
        foreach (ScenarioOutcome outcome in findings.Resilience?.Outcomes().Take(3) ?? [])
        {
            string ending = outcome.RecoveredAt is { } time
                ? $"recovers by time {Figures.Time(time)}"
                : "does not recover in the time studied";
            yield return outcome.RecoveredAt == 0
                ? Html($"The scenario “{Words.Quoted(outcome.Name)}” does not lower the probability.")
                : Html($"""
                    In the scenario “{Words.Quoted(outcome.Name)}”, the probability falls to
                    {(outcome.MinimumError is null ? "" : "an estimated ")}
                    <b>{Words.Percent(outcome.Minimum, 1 - outcome.Minimum, outcome.MinimumError)}</b> and {ending}.
                    """);
        }
    }

    /// <summary>The probabilities, where all components have the same. They may come from options that the reader never saw.</summary>
    public string SharedChances()
    {
        double[][] chances = [.. findings.Network.Components().Where(component => component.Probabilities.Count > 1)
            .Select(component => Array.ConvertAll(component.Ascending(), state => component.Probabilities[state]))];
        if (chances is not [{ Length: <= 6 } first, _, ..] || !chances.All(first.SequenceEqual))
            return "";
        IEnumerable<string> percentages = first.Select(chance => Invariant($"{100 * chance:G15}%").ToLowerInvariant());
        return " All that can fail have the same probabilities, from the lowest capacity to the highest: "
            + $"{string.Join(", ", percentages)}.";
    }

    /// <summary>For each part of the report, whether it is exact and how it was found.</summary>
    public IEnumerable<(string Part, string Kind, string How)> Methods()
    {
        ReliabilityLevel[] rungs = findings.Ladder.Rungs;
        int estimates = rungs.Count(level => !level.Exact);
        string methods = string.Join(", ", findings.Ladder.Results
            .SelectMany(result => result.Levels.Select(level => level.Method).Append(result.Method)).OfType<string>().Distinct());
        string kind = estimates == 0 ? "exact" : estimates == rungs.Length ? "estimated" : "partly estimated";
        yield return ("Reliability", kind, estimates == 0
            ? $"Every state of the network is accounted for (method: {methods})."
            : $"At {estimates} of {Words.Counted(rungs.Length, "demand")}, no exact method fitted the time and memory. "
                + $"Those are estimates from samples, within proven bounds (method: {methods}; seed {findings.Seed}).");
        if (findings.Importance is { Levels: [var ranking] } importance)
            yield return ("Weak components", ranking.Exact ? "exact" : "estimated", How(importance, ranking.Samples, ""));
        if (findings.Cuts.Length > 0)
        {
            yield return ("Bottlenecks", findings.Cuts.All(cut => cut.Exact) ? "exact" : "lower bounds",
                "Each probability is computed, not sampled. The cuts come from a limited search, which can miss one in a large network.");
        }
        if (findings.Resilience is { } resilience)
        {
            yield return ("Resilience", resilience.Exact ? "computed" : "estimated",
                How(resilience, resilience.Samples, " The curve is within 0.000001, and the loss within 0.1%."));
        }
    }

    private static string Bounds(ReliabilityLevel level)
    {
        // Rounded outwards, so that they stay bounds.
        int decimals = Math.Clamp(2 - Numbers.Magnitude(Math.Max(level.Upper - level.Lower, 1e-12)), 2, 14);
        decimal lower = Math.Round((decimal)level.Lower, decimals, MidpointRounding.ToNegativeInfinity);
        decimal upper = Math.Round((decimal)level.Upper, decimals, MidpointRounding.ToPositiveInfinity);
        return $"{Numbers.Exact(100 * lower)}% and {Numbers.Exact(100 * upper)}%";
    }

    private string How(Result result, long? samples, string accuracy) => samples is { } count
        ? $"From {Numbers.Count(count)} samples (seed {findings.Seed}), since no decision diagram fitted. ± is one standard error."
        : $"From a decision diagram of all states (method: {result.Method}).{accuracy}";
}
