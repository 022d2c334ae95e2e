using Flowrel.Execution;

namespace Flowrel.Methods.Resilience;

/// <summary>How far to go with listing the cases of shared draws, where they are too many to list without a thought.</summary>
/// <param name="Share">The doubt that the unlisted cases may leave, as a share of the smaller of R and Q.</param>
/// <param name="Steps">The work that evaluating the listed ones may take for that.</param>
/// <param name="ExactSteps">The work that it may take in order to leave no doubt at all.</param>
internal sealed record CaseGoal(
    [property: WireName("share")] double Share,
    [property: WireName("steps")] double Steps,
    [property: WireName("exactSteps")] double ExactSteps)
{
    /// <summary>The cases get this share of the doubt that the digits allow, which leaves the rest to a pruned diagram.</summary>
    private const double DoubtShare = 0.4;

    /// <summary>They get this share of the time, since the diagram must be built too, and the times are only a guess.</summary>
    private const double TimeShare = 0.2;

    /// <summary>The work within which an exact answer counts as cheap.</summary>
    private const double CheapSteps = WorkSteps.PerSecond;

    /// <param name="seeksExact">Whether to go on past the digits where that is cheap.</param>
    public static CaseGoal Of(int digits, bool seeksExact, Session session)
    {
        double steps = TimeShare * WorkSteps.PerSecond * (session.Deadline ?? WorkSteps.UsualSeconds);
        return new(DoubtShare * Math.Pow(10, -digits), steps, seeksExact ? Math.Min(steps, CheapSteps) : 0);
    }

    /// <summary>The goal for each of so many evaluations that share the work.</summary>
    public CaseGoal SharedBy(int count) => this with { Steps = Steps / count, ExactSteps = ExactSteps / count };
}
