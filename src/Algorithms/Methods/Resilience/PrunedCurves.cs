using Flowrel.Execution;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Methods.Resilience;

/// <summary>Proves every point of the resilience curves to some digits, from one pruned diagram after another. It is used once.</summary>
/// <remarks>
/// Q can be a million times larger at the nadir than in normal times. One diagram that is deep enough for the smallest Q, and yet covers
/// the worst time, would be huge. So the first covers all times, gives the figures, and is deepened only for the points with the highest
/// Q. Each later one covers just the highest of the points that are still open. A point keeps the chance with the least doubt.
/// </remarks>
/// <param name="share">The doubt at which a point is settled, as a share of the smaller of its R and Q.</param>
internal sealed class PrunedCurves(Problem problem, PlannedScenario[] scenarios, double share, CaseGoal cases)
{
    /// <summary>One diagram serves the points with a Q within this factor of the highest. That costs only a few times more.</summary>
    private const double GroupRatio = 30;

    /// <summary>A deeper diagram aims at this share of the doubt that would just do, since doubts fall unevenly.</summary>
    private const double Aim = 0.5;

    /// <summary>The doubt of a diagram is cut to no less than this share at once. That is also the step while a Q may still be 0.</summary>
    private const double MinDoubtFactor = 1e-4;

    /// <summary>The share of the time for the passes of one diagram. Building and evaluating it takes several times more.</summary>
    private const double PassesShare = 0.2;

    /// <summary>The further work for which the loss gets its digits too. It is a difference, so it can need a far deeper diagram.</summary>
    private const double LossSteps = 0.25 * WorkSteps.PerSecond;

    private const string Stage = "the pruned diagram";

    private DiagramCurves? curves;

    /// <summary>The curves, as far as the time, the memory and the user have let them be proven.</summary>
    /// <param name="whole">It covers all times, and has a pass.</param>
    /// <exception cref="LimitException">Not even the diagram of that pass fits.</exception>
    public DiagramCurves Prove(PrunedDiagramPlanner whole, Session session)
    {
        try
        {
            EvaluateWhole(whole, session.Part(0, 0.1));
            if (ProveFigures(whole, session.Part(0.1, 0.5)))
                ProveOpenPoints(session.Part(0.5, 1));
        }
        catch (Exception stop) when (stop is LimitException or OperationCanceledException && curves is not null)
        {
            // Whatever has been evaluated is proven.
        }
        return curves!;
    }

    /// <summary>Runs passes until the doubt has shrunk by a factor. Returns whether it has shrunk at all.</summary>
    private static bool Deepen(PrunedDiagramPlanner planner, double factor, Session session, double maxSteps = double.PositiveInfinity)
    {
        double before = planner.Passes.Best!.Value.Pass.Doubt;
        double wanted = Math.Max(MinDoubtFactor, Aim * factor) * before;
        planner.Deepen(_ => wanted, session, Math.Min(maxSteps, MaxPassSteps(session)));
        return planner.Passes.Best!.Value.Pass.Doubt < before;
    }

    private static double MaxPassSteps(Session session) => PassesShare * WorkSteps.PerSecond * session.Deadline ?? double.PositiveInfinity;

    /// <summary>The least Q that a chance must be proven to have in order to share a diagram with the highest of these.</summary>
    private static double LeastOfGroup(IEnumerable<PrunedChance> chances) => chances.Max(chance => chance.Seen.Fails) / GroupRatio;

    private DiagramCurves Evaluate(PrunedDiagramPlanner planner, PlannedScenario[] some, bool curveOnly, Session session) =>
        ResilienceDiagramSearch.Read(session.Run(Stage, new ResilienceDiagramSearch(planner.Source!, some, curveOnly, cases)), some);

    /// <summary>Whether a chance lacks its digits, and owes more of that to the pruning than to unlisted cases.</summary>
    private bool IsOpen(PrunedChance chance) => chance.DoubtShare > share && chance.Doubt > 2 * chance.Unlisted;

    /// <summary>The factor by which the doubt must shrink in order to settle these chances. It is 1 or more if they are settled.</summary>
    private double NeededFactor(IEnumerable<PrunedChance> chances) => share / chances.Max(chance => IsOpen(chance) ? chance.DoubtShare : 0);

    /// <summary>Deepens the diagram of all times for the nadirs and the points near them. Returns whether it has settled those.</summary>
    private bool ProveFigures(PrunedDiagramPlanner whole, Session session)
    {
        while (true)
        {
            double least = LeastOfGroup(curves!.Chances);
            IEnumerable<PrunedChance> nadirs = curves.Scenarios.Select(curve => curve.Nadir);
            double factor = NeededFactor(curves.Chances.Where(chance => chance.Seen.Fails >= least).Concat(nadirs));
            if (factor >= 1)
                break;
            if (!Deepen(whole, factor, session))
                return false;
            EvaluateWhole(whole, session);
        }
        double forLoss = curves.Scenarios.Min(curve => share * Math.Abs(curve.Loss) / (curve.Bounds!.MostLoss - curve.Bounds.LeastLoss));
        if (forLoss < 1 && Deepen(whole, forLoss, session, whole.Passes.Spent + LossSteps))
            EvaluateWhole(whole, session);
        return true;
    }

    private void EvaluateWhole(PrunedDiagramPlanner whole, Session session) =>
        curves = Evaluate(whole, scenarios, curveOnly: false, session);

    private void ProveOpenPoints(Session session)
    {
        while (curves!.Chances.Any(IsOpen))
        {
            double least = LeastOfGroup(curves.Chances.Where(IsOpen));
            int[][] group = Array.ConvertAll(
                curves.Scenarios, curve => Array.FindAll(Arrays.Range(curve.Points.Length), point => IsInGroup(curve.Points[point])));
            bool withNormal = IsInGroup(curves.Normal);
            // The number of groups is not known ahead, so each takes half of the progress that is left.
            if ((!withNormal && group.All(points => points.Length == 0)) || !ProveGroup(group, withNormal, session.Part(0, 0.5)))
                return;
            session = session.Part(0.5, 1);

            bool IsInGroup(PrunedChance chance) => IsOpen(chance) && chance.Seen.Fails >= least;
        }
    }

    /// <summary>Settles some points from a diagram that covers only them and normal times. Returns whether it could.</summary>
    /// <param name="group">For each scenario, the positions of the points.</param>
    private bool ProveGroup(int[][] group, bool withNormal, Session session)
    {
        PlannedScenario[] some =
            [.. scenarios.Zip(group, (scenario, points) => scenario with { CurveTimes = [.. points.Select(i => scenario.CurveTimes[i])] })];
        var planner = new PrunedDiagramPlanner(problem, new CoveringSearch(problem, some).Find(session));
        planner.Deepen(pass => DiagramChoice.WantedDoubt(pass, Aim * share), session, MaxPassSteps(session));
        while (planner.Source is not null)
        {
            DiagramCurves found = Evaluate(planner, some, curveOnly: true, session);
            curves = curves! with { Normal = curves.Normal.OrSurer(found.Normal) };
            List<PrunedChance> chances = withNormal ? [curves.Normal] : [];
            foreach ((int scenario, int[] points) in group.Index())
            {
                PrunedChance[] known = curves.Scenarios[scenario].Points;
                foreach ((int point, PrunedChance chance) in points.Zip(found.Scenarios[scenario].Points))
                    known[point] = known[point].OrSurer(chance);
                chances.AddRange(points.Select(point => known[point]));
            }
            if (!chances.Any(IsOpen))
                return true;
            if (!Deepen(planner, NeededFactor(chances), session))
                break;
        }
        return false;
    }
}
