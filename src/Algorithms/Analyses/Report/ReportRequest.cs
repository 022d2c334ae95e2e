using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>
/// Asks for everything that a report says: the reliability at a range of demands and, at the one that leads, the adequacy, the
/// ranking of the components, the resilience and the likeliest cuts.
/// </summary>
/// <remarks>
/// <see cref="Request.Method"/> applies to the reliabilities. <see cref="Request.Time"/> is 60 seconds unless it is given. The
/// adequacy has a share of it, and the rest is cut into equal parts: two for the reliabilities, one for the ranking and, if there are
/// scenarios, one for the resilience. Each analysis is a <see cref="Session.Subanalysis"/>, and uses up its part only to estimate.
/// </remarks>
internal sealed record ReportRequest : Request<ReportResult>
{
    /// <summary>How many of the likeliest cuts a page lists.</summary>
    public const int BottleneckCount = 6;

    /// <summary>The reliabilities are the report's main result, so they get twice the time of each other analysis.</summary>
    private const int CurveParts = 2;

    /// <summary>The share of the time that exact methods may take, on top of the parts, to finish finding the leading demand.</summary>
    private const double ExtraNarrowingShare = 0.25;

    /// <summary>The share of the time, on top of the parts, for the bottlenecks. Most networks need less than the minimum.</summary>
    private const double BottleneckShare = 0.15, MinBottleneckSeconds = 1;

    /// <summary>The steps of a resilience curve, whatever its scenario says: enough for a smooth line across a page.</summary>
    private const int CurveSteps = 400;

    /// <summary>The disturbances to study. With none, the report has no resilience.</summary>
    public IReadOnlyList<Scenario> Scenarios { get; init; } = [];

    /// <summary>The periods to give the indices of adequacy over, if any.</summary>
    public LoadSeries? Series { get; init; }

    /// <summary>Fixes the samples, should any part have to be estimated.</summary>
    public long? Seed { get; init; }

    /// <summary>The digits to prove wherever an answer is not exact, from 1 to 15. Without them, curves get fewer than the lead.</summary>
    public int? Digits { get; init; }

    internal override MethodTable Methods => ReliabilityMethods.Table;

    internal override bool PoolsCommodities => ForReliability().PoolsCommodities;

    /// <summary>A request like another, at some demands. A network with several commodities takes only one at a time.</summary>
    public static TRequest At<TRequest>(TRequest request, Network network, IReadOnlyList<Demand> demands)
        where TRequest : Request => network.Commodities.Count > 1
        ? request with { Commodities = demands.Single().Amounts }
        : request with { Demands = [.. demands.Select(demand => demand.Amounts[0])] };

    /// <summary>The request for the reliabilities, as yet without demands.</summary>
    public ReliabilityRequest ForReliability() => new() { Method = Method, Seed = Seed, Digits = Digits };

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        ResilienceRequest.CheckScenarios(network, ScenariosWithFineSteps());
        if (Series is not null)
            new ReportAdequacyFinder(network, this).ForSeries().Check(network);
    }

    internal override string? Note(Network network) => ScenarioNotes.After(base.Note(network), Scenarios, network, this);

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ReportResult Answer(Network network, Session session)
    {
        Network unscaled = network;
        var adequacyFinder = new ReportAdequacyFinder(network, this);
        network = Override(network);
        var prepared = new PreparedNetwork(network);
        double seconds = session.Deadline ?? WorkSteps.UsualSeconds;
        int parts = CurveParts + (Scenarios.Count > 0 ? 2 : 1);
        double secondsPerPart = (1 - adequacyFinder.Share) * seconds / parts;
        // Each analysis keeps its whole part, even after one that has run over.
        session = session with { Deadline = null };

        var finder = new ReliabilityCurveFinder(unscaled, prepared, this, CurveParts * secondsPerPart, ExtraNarrowingShare * seconds);
        double curveEnd = (1 - adequacyFinder.Share) * CurveParts / parts;
        ReliabilityCurve curve = finder.Find(session.Part(0, curveEnd));

        List<Omission> omissions = [];
        double adequacyEnd = curveEnd + adequacyFinder.Share;
        ReportAdequacy adequacy = adequacyFinder.Find(curve.Lead.Demand, seconds, session.Part(curveEnd, adequacyEnd), omissions);
        Session rest = session.Part(adequacyEnd, 1);
        ImportanceResult? importance =
            TryAtLead(ReportSection.Importance, new ImportanceRequest { Seed = Seed, Digits = Digits }, rest.Step(0, parts - CurveParts));
        ResilienceResult? resilience = null;
        if (Scenarios.Count > 0)
        {
            var request = new ResilienceRequest
            {
                Scenarios = ScenariosWithFineSteps(),
                Declared = unscaled,
                ExpectedFlow = false,
                Served = false,
                Seed = Seed,
                Digits = Digits,
            };
            resilience = TryAtLead(ReportSection.Resilience, request, rest.Step(1, parts - CurveParts));
        }

        Session forBottlenecks = session.Part(1, 1).Subanalysis(Math.Max(MinBottleneckSeconds, BottleneckShare * seconds));
        return new()
        {
            Method = curve.Methods[0],
            Network = network,
            DeclaredEvents = unscaled.Events,
            Given = [.. (Given ?? []).Distinct().Select(text => OutcomeName.Find(text, unscaled, out _)!)],
            Curve = curve,
            Importance = importance is null ? null : WithSharesOf(curve.Lead, importance),
            Resilience = resilience,
            Adequacy = adequacy,
            Bottlenecks = Bottlenecks.Find(prepared, curve.Lead.Demand, BottleneckCount, forBottlenecks),
            Seed = Seed!.Value,
            Omissions = [.. omissions],
        };

        TResult? TryAtLead<TResult>(ReportSection section, Request<TResult> request, Session part)
            where TResult : Result
        {
            try
            {
                // A ranking measures an event that is ruled out, and a scenario may name any outcome, so these get all that were declared.
                Request<TResult> asked = At(request, network, [curve.Lead.Demand]) with { Given = Given };
                return asked.Answer(network with { Events = unscaled.Events }, part.Subanalysis(secondsPerPart));
            }
            catch (LimitException limit)
            {
                omissions.Add(new(section, limit.Message));
                return null;
            }
        }
    }

    /// <summary>
    /// Takes each sampled share of the shortfalls from the report's own Q, where that is known. If shortfalls are rare,
    /// samples find a component's improvement long before they find Q.
    /// </summary>
    private static ImportanceResult WithSharesOf(ReliabilityLevel lead, ImportanceResult importance)
    {
        if (importance.Levels is not [{ Basis: Basis.Samples } level] || lead.Unreliability <= 0 || !ReliabilityCurve.IsResolved(lead))
            return importance;
        level = level with { Components = [.. level.Components.Select(WithShare)], Events = level.Events?.Select(WithShare).ToArray() };
        return importance with { Levels = [level] };

        ComponentImportance WithShare(ComponentImportance component)
        {
            double share = Math.Min(1, component.Improvement / lead.Unreliability);
            ImportanceMeasures errors = component.StandardErrors!;
            double error = double.Hypot(errors.Improvement, share * (lead.StandardError ?? 0)) / lead.Unreliability;
            return component with { FussellVesely = share, StandardErrors = errors with { FussellVesely = error } };
        }
    }

    private Scenario[] ScenariosWithFineSteps() =>
        [.. Scenarios.Select(scenario => scenario with { Step = Math.Max(scenario.Horizon / CurveSteps, ScenarioRules.ShortestTime) })];
}
