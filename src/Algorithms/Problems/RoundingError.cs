namespace Flowrel.Problems;

/// <summary>Worst cases of the relative error in a computed probability.</summary>
/// <remarks>
/// The methods only add, multiply and divide numbers that are not negative, so relative errors at worst add up, one unit for each
/// operation that a term passes through.
/// </remarks>
internal static class RoundingError
{
    /// <summary>The name in a tally of the relative error that a piece adds.</summary>
    public const string TallyName = "error";

    /// <summary>Twice the error of one operation; the spare half covers products of errors.</summary>
    public const double Unit = 2.3e-16;

    /// <summary>The most terms that <see cref="Reduction"/> adds up when it merges two parallel links.</summary>
    private const double MostMergedTerms = 4096;

    /// <summary>For reading a problem's probabilities and dividing each link's states, again and again, into ranges.</summary>
    public static double Of(Problem problem) =>
        Unit * (8 + problem.Links.Sum(link => (link.Capacities.Length + 2.0) * (link.Capacities.Length + 2)));

    /// <summary>For that, and for the merges that made one problem from another.</summary>
    public static double Of(Problem whole, Problem reduced)
    {
        double terms = Math.Min(MostMergedTerms, (whole.Demand + 1.0) * (whole.Demand + 1.0));
        return Of(whole) + Of(reduced) + (Unit * terms * (whole.Links.Length - reduced.Links.Length));
    }
}
