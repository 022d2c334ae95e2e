namespace Flowrel.Coordinator;

/// <summary>
/// The kinds of blob. Their numbers are stored, so they never change. <see cref="BlobStore.CleanUp"/> relies on their order: the
/// kinds that only a running job needs come first.
/// </summary>
internal enum Blob
{
    /// <summary>The job's network and request.</summary>
    Request = 0,

    /// <summary>A piece's vectors, under the piece's number.</summary>
    Piece = 1,

    /// <summary>A block of the result's vectors, cases or periods, under the block's number.</summary>
    Output = 2,

    /// <summary>The result as JSON, without the vectors that are stored in blocks.</summary>
    Result = 3,
}
