using Flowrel.Analyses;
using Flowrel.Formats;
using Flowrel.Numerics;
using static System.FormattableString;
using static Flowrel.Report.Markup;

namespace Flowrel.Report;

/// <summary>The parts of a report that are sentences: what was found, and how.</summary>
internal sealed class Summary(ReportResult report, NetworkNames names, EventSection events)
{
    /// <summary>A value with a larger standard error, or half gap of its bounds, says too little to be given as a probability.</summary>
    private const double MaxUsefulError = 0.2;

    /// <summary>A likelier shortfall is not put as "1 in so many", which would read oddly below 1 in 2.</summary>
    private const double MaxChanceAsOdds = 0.5;

    /// <summary>Odds get a second digit only if the error of Q is at most this share of it.</summary>
    private const double MaxErrorForTwoDigits = 0.02;

    /// <summary>The most scenarios that get a sentence at the top. The table further down has them all.</summary>
    private const int MaxScenarios = 3;

    /// <summary>The most probabilities that a sentence lists.</summary>
    private const int MaxSharedProbabilities = 6;

    /// <summary>The decimals of a bound: at least those of a whole percentage, and no more than a double has right.</summary>
    private const int MinBoundDecimals = 2, MaxBoundDecimals = 14;

    private readonly ReliabilityLevel lead = report.Curve.Lead;

    /// <summary>What the network is.</summary>
    public Markup Subject()
    {
        Network network = report.Network;
        Markup failing = network.Nodes.Count > 0 ? Html($" ({Numbers.Count(network.Nodes.Count)} of the nodes can fail)") : default;
        Markup budget = network.Budget is { } most ? Html($" It may cost at most {Numbers.Exact(most)}.") : default;
        string[] zones = [.. network.Zones()];
        Markup closed = zones.Length > 0 ? Html($" It may not pass through {names.Terminals(zones, "node")}.") : default;
        return $"""
            {Words.Counted(network.Edges.Count, "edge")} and {Words.Counted(network.NodeNames().Count, "node")}{failing}.
            Flow enters at {names.Terminals(names.Sources, "source")}, and leaves at {names.Terminals(names.Sinks, "sink")}.{closed}{budget}
            """;
    }

    /// <summary>The reliability at the leading demand.</summary>
    public Markup Headline() => lead switch
    {
        { Exact: true, Reliability: 0 } => $"The network <strong>cannot</strong> carry {names.Demand(lead.Demand)}.",
        { Exact: true, Unreliability: 0 } => $"The network <strong>always</strong> carries {names.Demand(lead.Demand)}.",
        { StandardError: > MaxUsefulError } =>
            $"The time allowed was <strong>too short to tell</strong> if the network carries {names.Demand(lead.Demand)}.",
        _ => Html($"""
            The network carries {names.Demand(lead.Demand)} with {(lead.Basis == Basis.Samples ? "an estimated" : "a")} probability of
            <strong>{Words.Percent(UncertainValue.Reliability(lead))}</strong>.
            """),
    };

    /// <summary>The findings that follow the headline.</summary>
    public IEnumerable<Markup> KeyPoints()
    {
        if (lead.Unreliability is >= Underflow.Error and <= MaxChanceAsOdds && ReliabilityCurve.IsResolved(lead))
        {
            int digits = lead.StandardError > MaxErrorForTwoDigits * lead.Unreliability ? 1 : 2;
            yield return $"The chance of a shortfall is about <b>{Words.Odds(lead.Unreliability, digits)}</b>.";
        }
        if (lead.Basis == Basis.Bounds)
            yield return $"The probability is proven to lie between {Bounds(lead)}. No sample went into it.";
        if (lead.Basis == Basis.Samples)
        {
            double error = lead.StandardError ?? 0;
            yield return $"""
                That is an estimate, with a standard error of {Words.Percent(error, 1 - error)}.
                The probability is proven to lie between {Bounds(lead)}.
                """;
        }
        bool isUnchecked = report.Curve.Levels.Any(level => level.Unchecked)
            || report.Importance is { Levels: [{ Unchecked: true }] } || report.Resilience is { Unchecked: true };
        if (isUnchecked)
        {
            yield return Html($"""
                Some estimates are unchecked. The network is too wide to add up all the ways in which it can fail, so a shortfall may be
                likelier than their standard errors allow.
                """);
        }
        if (report.Curve.Scales?[lead.Demand] is { } scale and not 1)
            yield return $"That demand is the network's load at a scale of {Numbers.Exact(scale)}.";
        if (report.Curve.IsLeadChosen)
        {
            yield return ReliabilityCurve.MeetsTarget(lead)
                ? Html($"Of the demands studied, this is the highest with a probability of 95% or more.")
                : Html($"None of the demands studied reaches a probability of 95%, so this report is about the lowest.");
        }
        if (report.Weakest() is [var weakest, ..] && ImportanceValues.FussellVesely(weakest) is { } share)
            yield return WeakestPoint(weakest, share);
        foreach (Markup point in events.KeyPoints())
            yield return point;
        foreach (ScenarioOutcome outcome in report.Resilience?.Outcomes().Take(MaxScenarios) ?? [])
            yield return ScenarioPoint(outcome);
    }

    /// <summary>What is random in the model, and what is independent.</summary>
    public string Model() => report.DeclaredEvents.Count == 0
        ? $"Each component takes one of its capacities at random, independently of the others.{SharedProbabilities()}"
        : $"Each component takes a state of its own at random.{SharedProbabilities()} Events then hit components and lower their "
            + "capacities, so those that share an event may fail together. The own states and the events are independent of one another.";

    /// <summary>The probabilities, where all components have the same. They may come from options that the reader never saw.</summary>
    private string SharedProbabilities()
    {
        double[][] distributions =
        [
            .. report.Network.Components()
                .Where(component => component.Probabilities.Count > 1)
                .Select(component => Array.ConvertAll(component.Ascending(), state => component.Probabilities[state])),
        ];
        if (distributions is not [{ Length: <= MaxSharedProbabilities } first, _, ..] || !distributions.All(first.SequenceEqual))
            return "";
        IEnumerable<string> percentages = first.Select(probability => Invariant($"{100 * probability:G15}%").ToLowerInvariant());
        return " All that can fail have the same probabilities, from the lowest capacity to the highest: "
            + $"{string.Join(", ", percentages)}.";
    }

    /// <summary>For each part of the report, whether it is exact and how it was found.</summary>
    public IEnumerable<(string Part, string Kind, string How)> Methods()
    {
        yield return ReliabilityMethod();
        if (report.Importance is { Levels: [var ranking] } importance)
        {
            string bounds = ranking.Basis == Basis.Bounds ? " Only the digits and the ranks that its proven bounds fix are shown." : "";
            yield return ("Weak components", Words.Kind(ranking.Basis), DiagramOrSamples(importance, ranking.Samples, bounds));
        }
        if (report.Bottlenecks.Cuts.Count > 0)
            yield return BottleneckMethod();
        if (report.Resilience is { } resilience)
            yield return ResilienceMethod(resilience);
    }

    private static Markup ScenarioPoint(ScenarioOutcome outcome)
    {
        if (ResilienceNumbers.MayNotFall(outcome))
            return $"The scenario “{Words.Isolated(outcome.Name)}” lowers the probability by too little for the bounds to show, if at all.";
        if (outcome.RecoveredAt == 0)
            return $"The scenario “{Words.Isolated(outcome.Name)}” does not lower the probability.";
        string ending = outcome.RecoveredAt is not null
            ? $"recovers by time {ResilienceNumbers.Recovery(outcome)}"
            : $"{(ResilienceNumbers.MayRecover(outcome) ? "may" : "does")} not recover in the time studied";
        return $"""
            In the scenario “{Words.Isolated(outcome.Name)}”, the probability falls to
            {(outcome.MinimumError is null ? "" : "an estimated ")}
            <b>{Words.Percent(ResilienceNumbers.Minimum(outcome))}</b> and {ending}.
            """;
    }

    /// <summary>The bounds as percentages, to two digits of their gap. They are rounded outwards, so that they stay bounds.</summary>
    private static string Bounds(ReliabilityLevel level)
    {
        double gap = Math.Max(level.Upper - level.Lower, Words.SmallestWrittenOut);
        int decimals = Math.Clamp(1 - Numbers.Magnitude(gap), MinBoundDecimals, MaxBoundDecimals);
        return $"{Words.Percent(RoundedNumber.Down(level.Lower, -decimals))} and {Words.Percent(RoundedNumber.Up(level.Upper, -decimals))}";
    }

    private Markup WeakestPoint(ComponentImportance weakest, UncertainValue share)
    {
        Component component = report.Network.Components().First(each => each.Id == weakest.Id);
        Markup[] tied = [.. report.Ranking().Skip(1).Where(IsTied).Select(each => Words.Isolated(each.Id))];
        bool isOpen = tied.Length > 0 && report.Importance!.Basis == Basis.Bounds;
        string sameFor = isOpen ? "The proven bounds do not tell it apart from" : "The same holds for";
        string own = report.DeclaredEvents.Count > 0 ? " by itself" : "";
        Markup ties = tied.Length == 0 ? default : Html($" {sameFor} {Words.List(tied)}.");
        return $"""
            {(isOpen ? "One of the weakest components" : "The weakest component")} is
            <b>{Words.Isolated(weakest.Id)}</b> ({Words.Isolated(names.Location(component))}).
            If it never lost capacity{own}, {(weakest.StandardErrors is null ? "" : "an estimated ")}<b>{Words.Share(share)}</b>
            of all shortfalls would not happen.{ties}
            """;

        bool IsTied(ComponentImportance other) =>
            Words.AreTied(weakest.Improvement, other.Improvement) || other.ImprovementUpper >= weakest.ImprovementLower;
    }

    private (string Part, string Kind, string How) ResilienceMethod(ResilienceResult resilience)
    {
        if (resilience.Basis == Basis.Bounds)
        {
            return ("Resilience", "bounded", $"From decision diagrams that leave out unlikely failures (method: {resilience.Method}). "
                + "What they leave out has proven bounds, and only the digits that these leave are shown. The integrals over time are "
                + "numerical: they keep the curve within 0.000001, and the loss within 0.1%.");
        }
        return ("Resilience", resilience.Basis == Basis.Samples ? "estimated" : "computed",
            DiagramOrSamples(resilience, resilience.Samples, " The curve is within 0.000001, and the loss within 0.1%."));
    }

    private (string Part, string Kind, string How) BottleneckMethod()
    {
        string kind = report.Bottlenecks.Cuts.All(cut => cut.Exact) ? "exact" : "lower bounds";
        string computed = $"Each probability is computed{(report.DeclaredEvents.Count > 0 ? " with the events" : "")}, not sampled.";
        return report.Bottlenecks.IsComplete
            ? ("Bottlenecks", kind, $"{computed} It is proven that no other minimal cut is likelier.")
            : ("Bottlenecks", $"{kind}, perhaps incomplete", $"{computed} The search could not rule out that another cut is likelier.");
    }

    private (string Part, string Kind, string How) ReliabilityMethod()
    {
        ReliabilityLevel[] levels = report.Curve.Levels;
        int estimates = levels.Count(level => level.Basis == Basis.Samples);
        int bounded = levels.Count(level => level.Basis == Basis.Bounds);
        string methods = string.Join(", ", report.Curve.Methods);
        if (estimates + bounded == 0)
            return ("Reliability", "exact", $"Every state of the network is accounted for (method: {methods}).");
        string demands = Words.Counted(levels.Length, "demand");
        string proven = $"At {bounded} of {demands}, the value lies between proven bounds, and only the digits that they fix are shown";
        if (estimates == 0)
            return ("Reliability", "proven", $"{proven} (method: {methods}).");
        return ("Reliability", estimates == levels.Length ? "estimated" : "partly estimated",
            $"{(bounded > 0 ? $"{proven}. " : "")}At {estimates} of {demands}, no exact method fitted the time and memory. "
            + $"Those are estimates from samples, within proven bounds (method: {methods}; seed {report.Seed}).");
    }

    /// <param name="samples">Null if the result came from a diagram.</param>
    /// <param name="accuracy">A sentence to add in that case.</param>
    private string DiagramOrSamples(Result result, long? samples, string accuracy) => samples is { } count
        ? $"From {Numbers.Count(count)} samples (seed {report.Seed}), since no decision diagram fitted. ± is one standard error."
        : $"From a decision diagram of all states (method: {result.Method}).{accuracy}";
}
