using Flowrel.Analyses;

namespace Flowrel.Report;

/// <summary>Everything that a report says about a network.</summary>
/// <param name="Importance">At the leading demand; null if it could not be had within the limits.</param>
/// <param name="Resilience">Null if there is no scenario, or if it could not be had.</param>
/// <param name="Omissions">What was left out, and why.</param>
internal sealed record Findings(
    Network Network, Ladder Ladder, ImportanceResult? Importance, Bottleneck[] Cuts, ResilienceResult? Resilience,
    long Seed, string[] Omissions)
{
    /// <summary>The seconds that the analyses share if the request sets no time. Only those that are not exact use up theirs.</summary>
    public const double UsualTime = 60;

    private const int MostCuts = 40, CurveSteps = 400;

    public ReliabilityLevel Lead => Ladder.Lead;

    /// <summary>The components, the most important first; none if their importance is not known.</summary>
    public IReadOnlyList<ComponentImportance> Ranked => Importance?.Levels[0].Components ?? [];

    /// <summary>The first of them, as far as they are weak: improving them would raise the reliability.</summary>
    public ComponentImportance[] Weakest => [.. Ranked.Take(10).Where(component => component.Improvement > 0)];

    /// <param name="request">The demands, method and limits.</param>
    /// <param name="analyze">Runs each of the analyses.</param>
    public static Findings Gather(
        Network network, ReliabilityRequest request, IReadOnlyList<Scenario> scenarios,
        Func<Network, Request, Result> analyze, CancellationToken cancellation)
    {
        request.Check(network);
        request = (ReliabilityRequest)request.WithSeed();
        network = request.Override(network);
        var prepared = new PreparedNetwork(network);
        double share = (request.Time ?? UsualTime) / (scenarios.Count > 0 ? 4 : 3);
        // A method that the user names is not cut short by a limit that the user did not set.
        bool unlimited = request.Time is null && request.Method is not (null or "auto");
        Ladder ladder = Ladder.Climb(prepared, request, (demands, part) =>
            Ask(request, demands, unlimited ? null : 2 * share * part));

        List<string> omissions = [];
        Demand lead = ladder.Lead.Demand;
        ImportanceResult? importance = Try("The ranking of the components", new ImportanceRequest { Seed = request.Seed });
        if (importance?.Levels is [{ Exact: false } level] && ladder.Lead.Unreliability > 0 && Ladder.IsResolved(ladder.Lead))
        {
            level = level with { Components = [.. level.Components.Select(each => WithShare(each, ladder.Lead))] };
            importance = importance with { Levels = [level] };
        }
        ResilienceResult? resilience = scenarios.Count == 0 ? null : Try("The resilience", new ResilienceRequest
        {
            Scenarios = [.. scenarios.Select(scenario => scenario with { Step = Math.Max(scenario.Horizon / CurveSteps, 1e-12m) })],
            ExpectedFlow = false,
            Seed = request.Seed,
        });
        return new(network, ladder, importance, Bottlenecks.Find(prepared, lead, MostCuts, cancellation), resilience,
            request.Seed!.Value, [.. omissions]);

        TResult Ask<TResult>(Request<TResult> question, IReadOnlyList<Demand> demands, double? time)
            where TResult : Result
        {
            Request whole = question with
            {
                Demands = network.Commodities.Count > 1 ? null : [.. demands.Select(demand => demand.Amounts[0])],
                Commodities = network.Commodities.Count > 1 ? demands.Single().Amounts : null,
                Threads = request.Threads,
                Memory = request.Memory,
                Time = time,
            };
            return (TResult)analyze(network, whole);
        }

        TResult? Try<TResult>(string what, Request<TResult> question)
            where TResult : Result
        {
            try
            {
                return Ask(question, [lead], share);
            }
            catch (LimitException limit)
            {
                omissions.Add($"{what} is left out: {limit.Message}");
                return null;
            }
        }
    }

    /// <summary>
    /// Takes a sampled component's share of the shortfalls from the report's own Q. Where shortfalls are rare,
    /// plain samples find a component's improvement long before they find Q.
    /// </summary>
    private static ComponentImportance WithShare(ComponentImportance component, ReliabilityLevel lead)
    {
        double share = Math.Min(1, component.Improvement / lead.Unreliability);
        ImportanceMeasures errors = component.StandardErrors!;
        double error = double.Hypot(errors.Improvement, share * (lead.StandardError ?? 0)) / lead.Unreliability;
        return component with { FussellVesely = share, StandardErrors = errors with { FussellVesely = error } };
    }
}
