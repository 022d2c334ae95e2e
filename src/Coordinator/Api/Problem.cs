namespace Flowrel.Coordinator;

/// <summary>An error in the form of RFC 9457.</summary>
internal sealed record Problem(string Title, int Status, string Detail);
