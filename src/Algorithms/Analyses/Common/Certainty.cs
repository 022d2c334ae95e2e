using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Tells an R or a Q that is 0 from one that an exact method has rounded to 0 by <see cref="Underflow"/>.</summary>
/// <remarks>The outcome is certain only if the lowest possible states carry the demand, or the highest do not.</remarks>
internal static class Certainty
{
    /// <summary>An exact method's chance, with a 0 raised to the smallest double unless the outcome is proven certain.</summary>
    public static Chance Checked(Chance chance, Problem problem, Session session)
    {
        if ((chance.Works > 0 && chance.Fails > 0) || !RoundingError.CanUnderflow(problem) || IsCertain(problem, session))
            return chance;
        return new(Underflow.Possible(chance.Works), Underflow.Possible(chance.Fails));
    }

    private static bool IsCertain(Problem problem, Session session)
    {
        // One flow takes little time. Without it, a network that cannot fail would not be called so when time is short.
        Session untimed = problem.IsPlain ? session.ForTrial() with { Deadline = null } : session.ForTrial();
        Chance certain = untimed.TryRun("finding a first flow", new CertainOutcomeSearch(problem)).Tally.ReadChance();
        return certain.Works + certain.Fails > 0;
    }
}
