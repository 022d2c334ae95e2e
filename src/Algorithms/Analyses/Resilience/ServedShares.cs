using System.Numerics;
using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Chooses how to prove the share of the demand that is served over time.</summary>
/// <remarks>
/// Where the reliability came from an exact diagram and few levels lie below the demand, the share follows from their diagrams. Any
/// other plain network is swept at each time, and one with traffic is enumerated if it is small. What none of them reaches is unknown.
/// </remarks>
/// <param name="digits">The digits that the request asks for, if any.</param>
/// <param name="maySample">Whether samples will take over where the bounds stay wide.</param>
internal sealed class ServedShares(PreparedNetwork prepared, Demand demand, PlannedScenario[] scenarios, int? digits, bool maySample)
{
    /// <summary>The most levels to build a diagram for.</summary>
    private const int MaxLevels = 100;

    /// <summary>The share of the time by which the levels' diagrams must be done, so that the sweeps have some too.</summary>
    private const double LevelsEnd = 0.5;

    /// <summary>The share of the request's time by which proofs end, if samples may follow.</summary>
    private const double ProofsEnd = 0.9;

    private readonly Timeline[] timelines = Array.ConvertAll(scenarios, scenario => scenario.Timeline);

    /// <param name="curves">The reliability over time, from a diagram.</param>
    public ServedCurves Prove(ResilienceCurves curves, Session session)
    {
        ServedCurves served = TryProve(curves, session) ?? Everywhere(ReliabilityAnswer.Between(ReliabilityBounds.Unknown));
        return new(
            AtLeast(served.Normal, curves.NormalBounds?.FailsHigh ?? curves.Normal.Fails),
            [.. served.Scenarios.Zip(curves.Outcomes, AtLeastReliable)]);
    }

    private static ServedCurve AtLeastReliable(ServedCurve curve, ScenarioOutcome outcome) => curve with
    {
        Points = [.. curve.Points.Zip(outcome.Curve, (share, point) => AtLeast(share, point.UnreliabilityUpper ?? point.Unreliability))],
    };

    /// <summary>The whole demand is served whenever it is carried, so the shortfall's share is at most Q.</summary>
    private static ReliabilityAnswer AtLeast(ReliabilityAnswer share, double unreliability)
    {
        ReliabilityBounds fromCurve = ReliabilityBounds.OnUnreliability(0, unreliability).Widened(Bases.ExactRelativeGap);
        return share.Basis == Basis.Exact ? share : ReliabilityAnswer.Between(share.Proven.Intersect(fromCurve));
    }

    private ServedCurves? TryProve(ResilienceCurves curves, Session session)
    {
        double seconds = session.Deadline ?? WorkSteps.UsualSeconds;
        session = (session with { Deadline = (maySample ? ProofsEnd : 1) * session.Deadline }).Subanalysis(seconds);
        if (demand.Amounts.All(amount => amount == 0))
            return Everywhere(ReliabilityAnswer.Exact(Chance.Certain(works: true)));
        try
        {
            List<double[]> meshes = TimeMeshSearch.Find(timelines, minIntervals: 1, session.Part(0, 0));
            if (!prepared.IsPlain)
                return Follow(meshes, points => new EnumeratedShortfallSearch(prepared.At(demand), timelines, points).Solve(session));
            if (curves.Method != DiagramSource.Pruned && TryLevels(curves.Method, meshes, session) is { } fromLevels)
                return fromLevels;
            if (ProblemWithWholeDemand() is not { } problem)
                return null;
            bool seeksExact = digits is null && curves.NormalBounds is null;
            double relativeGap = BoundsGoal.OfCurve(digits).RelativeGap!.Value;
            var goal = new ShortfallGoal(relativeGap, seconds * WorkSteps.PerSecond, seeksExact, maySample);
            return Follow(meshes, new SweptShortfalls(problem, timelines, goal, session).At);
        }
        catch (Exception stop) when (stop is LimitException or OperationCanceledException)
        {
            // The reliability has been found, and stands without the share.
            return null;
        }
    }

    private ServedCurves Everywhere(ReliabilityAnswer share) => new(
        share, Array.ConvertAll(scenarios, plan => new ServedCurve(Array.ConvertAll(plan.CurveTimes, _ => share), share, share, 0)));

    private ServedCurves Follow(List<double[]> meshes, Func<TimePoint[], ReliabilityAnswer[]> sharesAt) =>
        new ServedShape(scenarios, meshes, sharesAt).Follow();

    /// <summary>The shortfall is the sum of the Q at each level up to the demand, times the step up to that level.</summary>
    private ServedCurves? TryLevels(string method, List<double[]> meshes, Session session)
    {
        decimal amount = demand.Amounts[0];
        Demand[]? levels = DemandLevels.All(prepared)?.Demands.Where(level => level.Amounts[0] < amount).Append(demand).ToArray();
        if (levels is not { Length: <= MaxLevels })
            return null;
        session = session with { Deadline = LevelsEnd * session.Deadline };
        try
        {
            DiagramSource[] sources = Array.ConvertAll(levels, level =>
                DiagramSource.For(prepared.At(level), method, session.Part(0, 0)) with { MaxForecast = session.Deadline });
            CaseGoal cases = DiagramResilience.CaseGoalFor(digits, session).SharedBy(levels.Length);
            return Follow(meshes, points =>
            {
                Tally[] tallies = Arrays.Create(levels.Length, level => session.Step(level, levels.Length)
                    .Run($"the diagram of demand {levels[level]}", new ChancesAtTimesSearch(sources[level], timelines, points, cases)));
                return Arrays.Create(points.Length, point => ServedCurves.Share(
                    new(Share(level => tallies[level].ReadChance(point).Works), Share(level => tallies[level].ReadChance(point).Fails)),
                    Share(level => tallies[level][ChancesAtTimesSearch.Doubt, point].ToDouble())));
            });
        }
        catch (LimitException)
        {
            return null;
        }

        double Share(Func<int, double> termAt) => DemandLevels.FlowSum(levels.Length, level => levels[level], termAt) / (double)amount;
    }

    /// <summary>The plain problem in a unit in which the demand is whole, and not capped; null if that needs too many digits.</summary>
    private Problem? ProblemWithWholeDemand()
    {
        decimal unit = Decimals.CommonUnit(prepared.Unit, demand.Amounts[0]);
        BigInteger units = Decimals.Divide(demand.Amounts[0], unit), factor = Decimals.Divide(prepared.Unit, unit);
        if (units > Problem.MaxCapacity - Network.MostStates)
            return null;
        Problem problem = prepared.At(demand);
        return problem with { Demand = (long)units, Links = Array.ConvertAll(problem.Links, Finer) };

        Link Finer(Link link) => link with { Capacities = [.. link.Capacities.Select(InFinerUnits)] };

        // States above the demand only have to stay apart.
        long InFinerUnits(long capacity, int state) => (long)BigInteger.Min(capacity * factor, units + state);
    }
}
