namespace Flowrel.Formats;

/// <summary>The rows of the <see cref="RequestOptionTable"/> that one analysis takes, in the order of its help.</summary>
/// <param name="Command">The analysis, by the name of its command.</param>
/// <param name="Shared">The options that every analysis has.</param>
/// <param name="Own">The options that apply only to this analysis's kind of request.</param>
internal sealed record AnalysisOptions(string Command, RequestOption[] Shared, RequestOption[] Own)
{
    public RequestOption[] All() => [.. Shared, .. Own];
}
