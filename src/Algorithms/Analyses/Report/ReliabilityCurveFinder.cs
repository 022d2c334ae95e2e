using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>Chooses the demands of a report and the one that leads, and finds their reliabilities. It is used once.</summary>
/// <remarks>
/// A single named demand leads. Otherwise the lead is the highest demand that meets <see cref="ReliabilityCurve.MeetsTarget">the
/// target</see>, or else the lowest. Where the curve shows only some of the network's levels, many may lie between that demand and the
/// next, and rounds of narrowing find the highest of them that meets the target. All these levels need only the digits of a curve, so a
/// chosen lead that is the middle of bounds is solved once more, for those of a single answer. Where the demand is all that the
/// sinks take, the other levels are at <see cref="LoadScales"/>.
/// </remarks>
/// <param name="unscaled">The network as it was read.</param>
/// <param name="prepared">The network with the request's overrides.</param>
/// <param name="seconds">The time that the analyses share.</param>
/// <param name="extraSeconds">The time for the rounds of narrowing past the <see cref="PlannedRounds"/>.</param>
internal sealed class ReliabilityCurveFinder(
    Network unscaled, PreparedNetwork prepared, ReportRequest request, double seconds, double extraSeconds)
{
    /// <summary>A named demand has this share of the time to itself, so that it is exact if it can be, whatever the others cost.</summary>
    private const double NamedLeadShare = 0.5;

    /// <summary>The share of the time for the demands among which the lead is chosen. The rest is for the planned rounds.</summary>
    private const double CandidatesShare = 0.6;

    /// <summary>The share of the time for each round of narrowing.</summary>
    private const double RoundShare = 0.2;

    /// <summary>Estimates cannot tell close levels apart, so narrowing goes past so many rounds only while they are proven.</summary>
    private const int PlannedRounds = 2;

    /// <summary>Commodities' demands are shown in up to so many equal steps from 0. Each step takes an analysis of its own.</summary>
    private const int MaxCommoditySteps = 5;

    /// <summary>If fewer levels than this have a Q that is large enough to show, up to about so many are added among them.</summary>
    private const int MinRows = 8, AddedRows = 12;

    /// <summary>The levels for the curve. Those of the rounds of narrowing are not among them.</summary>
    private readonly List<ReliabilityLevel> levels = [];

    private readonly List<string> methods = [];

    /// <summary>The request for the rows of the curve.</summary>
    private ReliabilityRequest forCurve = request.ForReliability() with { IsForCurve = true };

    public ReliabilityCurve Find(Session session)
    {
        if (LoadScales.Suit(unscaled, request))
            return FindByScale(session);
        Network network = prepared.Network;
        IReadOnlyList<Demand> named = DemandLevels.AreNamed(network, request) ? DemandLevels.For(prepared, request).Demands : [];
        DemandScale? scale = named.Count > 1 || network.Commodities.Count > 0 ? null : DemandScale.Of(prepared);
        // Exact answers at very many levels can take a minute. Naming the digits leaves them exact only where that takes a moment.
        if (scale is { IsShownInFull: false })
            forCurve = forCurve with { Digits = request.Digits ?? BoundsGoal.CurveDigits };
        ReliabilityLevel lead = named is [var only]
            ? SolveAround(only, scale?.Overview() ?? Multiples(only), session)
            : ChooseLead(scale?.Overview() ?? named, scale, session);

        // What follows has only the time that is left over.
        Session leftOver = session.Part(1, 1) with { Deadline = seconds + extraSeconds };
        if (named.Count != 1)
            lead = Sharpened(lead, leftOver);
        if (scale is { IsShownInFull: false })
            AddRows(scale, leftOver);

        Dictionary<Demand, ReliabilityLevel> known =
            levels.Prepend(lead).DistinctBy(level => level.Demand).ToDictionary(level => level.Demand);
        // With weights or a budget, what can flow is not a multiple of the capacities, so the levels would not add up to it.
        MeanFlow? expectedFlow = prepared.IsPlain && scale?.All is { AreAll: true } all && all.Demands.All(known.ContainsKey)
            ? MeanFlow.Of([.. all.Demands.Select(demand => known[demand])])
            : null;
        return new(Informative(known.Values, lead), lead, IsLeadChosen: named.Count != 1, expectedFlow, [.. methods.Distinct()]);
    }

    private static decimal Amount(ReliabilityLevel level) => level.Demand.Amounts[0];

    private static bool IsProven(ReliabilityLevel level) => level.Basis != Basis.Samples && ReliabilityCurve.IsResolved(level);

    /// <summary>The lowest demand above the lead's among some ascending levels.</summary>
    private static decimal? NextAbove(ReliabilityLevel lead, IEnumerable<ReliabilityLevel> ascending) =>
        ascending.FirstOrDefault(level => Amount(level) > Amount(lead))?.Demand.Amounts[0];

    /// <summary>The same mix of commodities in smaller amounts and one larger, rounded up to whole units.</summary>
    private static Demand[] Multiples(Demand demand)
    {
        int steps = (int)Math.Clamp(demand.Amounts.Max(), 1, MaxCommoditySteps);
        return Arrays.Create(steps + 1, i =>
            demand with { Amounts = [.. demand.Amounts.Select(amount => Math.Ceiling(amount * (i + 1) / steps))] });
    }

    /// <summary>The levels in ascending order, without the inexact ones below the highest whose Q is too small to estimate.</summary>
    private static ReliabilityLevel[] Informative(IEnumerable<ReliabilityLevel> all, ReliabilityLevel lead)
    {
        ReliabilityLevel[] ascending = [.. all.OrderBy(level => level.Demand.Amounts.Sum())];
        int first = Array.FindLastIndex(ascending, ReliabilityCurve.IsTooSmallToEstimate);
        return [.. ascending.Where((level, i) => i >= first || level.Exact || level == lead)];
    }

    private static ReliabilityResult? UnlessOverLimit(Func<ReliabilityResult> solve)
    {
        try
        {
            return solve();
        }
        catch (LimitException)
        {
            return null;
        }
    }

    /// <summary>Solves the report's own load, and then as many other scales of it as the limits allow.</summary>
    private ReliabilityCurve FindByScale(Session session)
    {
        ReliabilityResult own =
            Solve(request.ForReliability(), [SingleDemand.Of(prepared, request)], NamedLeadShare, session.Part(0, NamedLeadShare));
        Keep(own);
        ReliabilityLevel lead = own.Levels[0];
        Dictionary<Demand, decimal> scales = new() { [lead.Demand] = Decimals.Trim(request.Scale ?? 1) };

        ReliabilityRequest ofLoad = forCurve with
        {
            Demands = request.Demands,
            Commodities = request.Commodities,
            Budget = request.Budget,
            Given = request.Given,
            Digits = request.Digits ?? BoundsGoal.CurveDigits,
        };
        decimal[] others = LoadScales.For(unscaled, request, session.Cancellation);
        Session rest = session.Part(NamedLeadShare, 1);
        foreach ((int i, decimal scale) in others.Index())
        {
            ReliabilityRequest scaled = ofLoad with { Scale = scale };
            // In whole units several scales may give one demand, and the first stands for them all.
            if (!scales.TryAdd(DemandLevels.Named(scaled.Override(unscaled), scaled)![0], scale))
                continue;
            Session part = Within((1 - NamedLeadShare) / others.Length, rest.Step(i, others.Length));
            if (UnlessOverLimit(() => scaled.Answer(unscaled, part)) is not { } result)
                continue;
            Keep(result);
            // No higher load is ever carried either.
            if (result.Levels[0] is { Exact: true, Reliability: 0 })
                break;
        }
        return new(Informative(levels, lead), lead, IsLeadChosen: false, ExpectedFlow: null, [.. methods.Distinct()]) { Scales = scales };
    }

    /// <summary>Solves a named demand, which it returns, and then as many of the other demands as the limits allow.</summary>
    private ReliabilityLevel SolveAround(Demand named, Demand[] shown, Session session)
    {
        ReliabilityResult own = Solve(request.ForReliability(), [named], NamedLeadShare, session.Part(0, NamedLeadShare));
        Keep(own);

        Demand[] others = [.. shown.Except([named])];
        // One analysis takes many demands of a single commodity, but only one mix of several.
        Demand[][] batches = [.. others.Chunk(named.Amounts.Count > 1 ? 1 : DemandLevels.MaxCount)];
        Session rest = session.Part(NamedLeadShare, 1);
        foreach ((int i, Demand[] batch) in batches.Index())
        {
            if (TrySolve(forCurve, batch, (1 - NamedLeadShare) / batches.Length, rest.Step(i, batches.Length)) is { } result)
                Keep(result);
        }
        return own.Levels[0];
    }

    /// <param name="scale">The levels between the candidates, or null if only the candidates may lead.</param>
    private ReliabilityLevel ChooseLead(IReadOnlyList<Demand> candidates, DemandScale? scale, Session session)
    {
        ReliabilityResult result = Solve(forCurve, candidates, CandidatesShare, session.Part(0, CandidatesShare));
        Keep(result);
        ReliabilityLevel[] ascending = [.. result.Levels.OrderBy(Amount)];
        if (ascending.LastOrDefault(ReliabilityCurve.MeetsTarget) is not { } lead)
            return ascending[0];
        return scale is not null && NextAbove(lead, ascending) is { } tooHigh
            ? Narrow(scale, lead, tooHigh, session.Part(CandidatesShare, 1))
            : lead;
    }

    /// <summary>Finds the highest level that meets the target, between one that does and a demand that does not.</summary>
    private ReliabilityLevel Narrow(DemandScale scale, ReliabilityLevel lead, decimal tooHigh, Session session)
    {
        // Narrowing only compares levels with the target, so it does not need the digits that the request names.
        ReliabilityRequest forNarrowing = forCurve with { Digits = BoundsGoal.CurveDigits };
        for (int round = 1; ; round++)
        {
            // The extra rounds share one deadline. The round that meets it is not proven, which ends the narrowing.
            if (round == PlannedRounds + 1)
                session = session.Subanalysis(extraSeconds);
            Demand[] between = scale.Between(Amount(lead), tooHigh);
            // The number of rounds is not known ahead, so each takes half of the progress that is left.
            if (between.Length == 0 || TrySolve(forNarrowing, between, RoundShare, session.Part(0, 0.5)) is not { } result)
                return lead;
            session = session.Part(0.5, 1);

            if (round <= PlannedRounds || result.Levels.All(IsProven))
            {
                lead = result.Levels.LastOrDefault(ReliabilityCurve.MeetsTarget) ?? lead;
                tooHigh = NextAbove(lead, result.Levels) ?? tooHigh;
                methods.Add(result.Method);
            }
            if (round >= PlannedRounds && !result.Levels.All(ReliabilityCurve.IsSettled))
                return lead;
        }
    }

    /// <summary>A chosen lead with the digits of a single answer, if it lacks them and the time allows.</summary>
    private ReliabilityLevel Sharpened(ReliabilityLevel lead, Session session)
    {
        ReliabilityRequest single = request.ForReliability();
        bool hasDigits = request.Digits is not null && single.Goal().IsNarrow(lead.Proven());
        // A level that has not even one digit would only run out of time again.
        if (lead.Basis != Basis.Bounds || hasDigits || !BoundsGoal.OfCurve(digits: 1).IsNarrow(lead.Proven()))
            return lead;
        if (TrySolve(single, [lead.Demand], RoundShare, session) is not { Levels: [{ Basis: not Basis.Samples } sharper] } result)
            return lead;
        methods.Add(result.Method);
        return sharper.Proven().Gap < lead.Proven().Gap ? sharper : lead;
    }

    /// <summary>Adds proven levels where Q falls so steeply with the demand that few of the evenly spaced ones are left.</summary>
    private void AddRows(DemandScale scale, Session session)
    {
        if (levels.Where(ReliabilityCurve.IsTooSmallToEstimate).MaxBy(Amount) is not { } tooSmall)
            return;
        ReliabilityLevel[] rows = [.. levels.Where(level => Amount(level) > Amount(tooSmall)).OrderBy(Amount)];
        // The lowest levels are the costliest, so rows are added only from the lowest one that did not have to be estimated.
        ReliabilityLevel[] proven = [.. rows.Skip(Array.FindLastIndex(rows, level => level.Basis == Basis.Samples) + 1)];
        if (rows.Length >= MinRows || proven.Length == 0)
            return;
        decimal from = Amount(rows.Length == 1 ? tooSmall : proven[0]);
        if (from == Amount(rows[^1]))
            return;
        Demand[] added = [.. scale.AtRoundNumbers(from, AddedRows).Except(levels.Select(level => level.Demand))];
        if (added.Length == 0 || TrySolve(forCurve, added, RoundShare, session) is not { } result)
            return;
        foreach (ReliabilityLevel level in result.Levels.Where(IsProven))
        {
            levels.Add(level);
            methods.Add(level.Method ?? result.Method);
        }
    }

    private void Keep(ReliabilityResult result)
    {
        levels.AddRange(result.Levels);
        methods.AddRange(result.Levels.Select(level => level.Method).OfType<string>().Append(result.Method));
    }

    /// <summary>The reliability at some demands, within a share of the time.</summary>
    private ReliabilityResult Solve(ReliabilityRequest asked, IReadOnlyList<Demand> demands, double share, Session session) =>
        ReportRequest.At(asked, prepared.Network, demands).Answer(prepared.Network, Within(share, session));

    /// <summary>The same, or null if a limit leaves no answer.</summary>
    private ReliabilityResult? TrySolve(ReliabilityRequest asked, IReadOnlyList<Demand> demands, double share, Session session) =>
        UnlessOverLimit(() => Solve(asked, demands, share, session));

    /// <summary>The session of an analysis that has a share of the time.</summary>
    private Session Within(double share, Session session)
    {
        // A method that the user names is not cut short by a limit that the user did not set.
        bool isUnlimited = request.Time is null && request.Method is not (null or MethodTable.Auto);
        return session.Subanalysis(isUnlimited ? null : seconds * share);
    }
}
